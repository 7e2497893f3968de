// `npm start`: serves in this very process, so that signals reach the controller.
await import('./ensure-built.js');
process.argv.splice(2, 0, 'serve');
await import('../dist/bin/daymark.js');
