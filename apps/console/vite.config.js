import { defineConfig } from 'vite';

const controller = process.env.DAYMARK_URL ?? 'http://127.0.0.1:8888';

export default defineConfig({
  base: '/console/',
  build: {
    outDir: '../../dist/apps/console',
    emptyOutDir: true,
    // The Content-Security-Policy allows no data: URL.
    assetsInlineLimit: 0,
    // The first releases with light-dark().
    target: ['chrome123', 'firefox120', 'safari17.5'],
    license: { fileName: 'licenses.txt' },
    reportCompressedSize: false,
    rolldownOptions: { checks: { pluginTimings: false, moduleLevelDirective: false } },
  },
  server: { proxy: { '^/(restconf|auth|oauth2|telemetry|openapi)': controller } },
});
