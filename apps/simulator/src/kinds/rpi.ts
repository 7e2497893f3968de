import { apiPath } from '#yang-data';
import type { Kind } from './kind.js';
import type { SetLedInput } from './rpi.generated.js';

const BOARD = '/rpi-device:RpiDevice';

/** A slow swing with a quicker ripple on it, worked out when read so that an idle device costs nothing. */
function drifting(mean: number, swing: number, periodS: number, phase: number): string {
  const angle = (2 * Math.PI * Date.now()) / (periodS * 1000) + phase;
  return (mean + swing * (0.9 * Math.sin(angle) + 0.1 * Math.sin(23 * angle))).toFixed(3);
}

export const rpi: Kind = {
  profiles: ['devices/rpi-device.yang'],
  setUp(device, { index }) {
    if (!device.config.get(BOARD)) device.config.put(`${BOARD}/device-name`, `rpi-${index + 1}`);
    if (!device.state.get(`${BOARD}/led-indicators`)) {
      device.state.put(
        `${BOARD}/led-indicators`,
        [0, 1, 2, 3].map((id) => ({ 'led-id': id, 'led-status': false })),
      );
    }
    device.provide(BOARD, () => ({
      temperature: drifting(22, 3, 300, index),
      'relative-humidity': drifting(45, 10, 420, index),
      'atmospheric-pressure': drifting(1013, 6, 900, index),
    }));
    device.handle<SetLedInput>('rpi-device:set-led', ({ input }) => {
      device.state.put(apiPath`/rpi-device:RpiDevice/led-indicators=${input['led-id']}`, input);
      return input;
    });
  },
};
