import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vite';

/** Bundles what tsc built into the `daymark` command, which then starts in about half the time. */
export default defineConfig({
  ssr: {
    noExternal: true,
    // Native code, what starts workers from its own files, and what is only loaded when it is configured.
    external: ['@node-rs/argon2', 'cpu-features', 'pino-pretty', 'kafkajs', '@elastic/elasticsearch'],
  },
  build: {
    ssr: true,
    outDir: '../../dist/bin',
    emptyOutDir: true,
    license: { fileName: 'LICENSES.md' },
    rolldownOptions: {
      input: { daymark: fileURLToPath(new URL('../../dist/apps/cli/src/main.js', import.meta.url)) },
      external: [/\.node$/],
      output: { keepNames: true, comments: false, chunkFileNames: '[name]-[hash].js' },
    },
  },
});
