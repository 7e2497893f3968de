// Loaded into a controller with --import, so that a benchmark can ask for its memory with SIGUSR2.
process.on('SIGUSR2', () => {
  globalThis.gc?.();
  // Sockets and ciphers are freed by finalizers, which run after the first collection.
  setTimeout(() => {
    globalThis.gc?.();
    const { rss, heapUsed } = process.memoryUsage();
    process.stdout.write(`memory ${JSON.stringify({ rss, heapUsed, peak: process.resourceUsage().maxRSS * 1024 })}\n`);
  }, 200);
});
