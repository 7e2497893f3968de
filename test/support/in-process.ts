import { type ControllerOptions, type RunningController, startController } from '#controller';
import { ADMIN_PASSWORD } from './controller.js';

/** A controller in the test's own process, so that the test can reach its providers. */
export function startInProcess(
  dataDir: string,
  modules: ControllerOptions['modules'],
  more: Readonly<Record<string, string>> = {},
): Promise<RunningController> {
  const env = {
    DAYMARK_DATA_DIR: dataDir,
    DAYMARK_PORT: '0',
    DAYMARK_ADMIN_PASSWORD: ADMIN_PASSWORD,
    DAYMARK_LOG_LEVEL: 'error',
    ...more,
  };
  return startController({ env, modules });
}
