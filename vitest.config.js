import { defineConfig } from 'vitest/config';

const conditions = ['daymark-source', 'node'];
const slow = { testTimeout: 120_000, hookTimeout: 240_000, expect: { poll: { timeout: 30_000, interval: 50 } } };

export default defineConfig({
  resolve: { conditions },
  ssr: { resolve: { conditions } },
  oxc: { decorator: { legacy: true, emitDecoratorMetadata: true } },
  test: {
    maxWorkers: 2,
    projects: [
      { extends: true, test: { ...slow, name: 'unit', include: ['{apps,libs}/**/*.test.ts'] } },
      { extends: true, test: { ...slow, name: 'e2e', include: ['test/e2e/**/*.test.ts'] } },
      { extends: true, test: { ...slow, name: 'interop', include: ['test/interop/**/*.test.ts'] } },
    ],
  },
});
