import { Banner, Logs, Settings } from '#runtime';
import { type ControllerOptions, type RunningController, startController } from './controller.js';

const FIRST_REQUEST = '/restconf/data/network-topology:network-topology';

function welcome({ url, app }: RunningController): string {
  const { login, notes } = app.get(Banner);
  return [
    `Daymark is ready at ${url}`,
    ...(login ? [`  Login: ${login.description}`, `  Try:   curl -u ${login.curlUser} ${url}${FIRST_REQUEST}`] : []),
    `  Data:  ${app.get(Settings).dataDir}`,
    ...notes.map((note) => `  ${note}`),
    '',
  ].join('\n');
}

/** Runs a controller as a program: prints how to reach it, and returns once SIGTERM or SIGINT has stopped it. */
export async function serve(options?: ControllerOptions): Promise<void> {
  // npm passes on a Ctrl-C that the terminal has already sent us, so a repeated signal must not cut the drain short.
  const signalled = new Promise<string>((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));
  const controller = await startController(options);
  const log = controller.app.get(Logs).of('controller');
  process.on('unhandledRejection', (err) => log.error({ err }, 'a background task failed'));
  process.stdout.write(welcome(controller));
  log.info({ url: controller.url }, 'ready');
  log.info({ signal: await signalled }, 'stopping');
  await controller.stop();
  log.info('stopped');
}
