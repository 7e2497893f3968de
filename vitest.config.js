import { defineConfig } from 'vitest/config';

/** Unit tests run the source. The others run what was built, as users do, which also spares transforming it. */
function project(name, include, conditions) {
  return {
    resolve: { conditions },
    ssr: { resolve: { conditions } },
    oxc: { decorator: { legacy: true, emitDecoratorMetadata: true } },
    test: {
      name,
      include: [include],
      server: { deps: { external: [/\/dist\/(apps|libs)\//] } },
      testTimeout: 120_000,
      hookTimeout: 240_000,
      expect: { poll: { timeout: 30_000, interval: 50 } },
    },
  };
}

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      project('unit', '{apps,libs}/**/*.test.ts', ['daymark-source', 'node']),
      project('e2e', 'test/e2e/**/*.test.ts', ['node']),
      project('interop', 'test/interop/**/*.test.ts', ['node']),
    ],
  },
});
