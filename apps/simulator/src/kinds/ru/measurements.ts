import type { Device } from '#netconf';
import { findSchema, type LeafSchema, type Module } from '#yang';
import { escapeAttribute } from '#yang-data';

const PORT_NUMBER = 0;

/** As on a 10 km SFP+ module, in the units that the O-RAN module describes. */
const QUANTITIES = [
  { object: 'RX_POWER', mean: 0.55, swing: 0.12, periodS: 240 },
  { object: 'TX_POWER', mean: 0.72, swing: 0.04, periodS: 420 },
  { object: 'TX_BIAS_COUNT', mean: 36, swing: 3, periodS: 300 },
  { object: 'VOLTAGE', mean: 3300, swing: 25, periodS: 180 },
  { object: 'TEMPERATURE', mean: 44, swing: 6, periodS: 600 },
];

/** A NUL stands for the value. */
const statsOf = (object: string): string =>
  `<transceiver-stats><measurement-object>${object}</measurement-object><transceiver-measurement-result>` +
  `<object-unit-id>${PORT_NUMBER}</object-unit-id><latest><value>\0</value></latest>` +
  '</transceiver-measurement-result></transceiver-stats>';

/** For a positive number. `toFixed` takes several times as long. */
function withFourDecimals(value: number): string {
  const scaled = Math.round(value * 10_000);
  return `${Math.floor(scaled / 10_000)}.${`${scaled % 10_000}`.padStart(4, '0')}`;
}

/** The transceiver results of one unit. They are written as text, because thousands may be sent in a second. */
export class Measurements {
  /** The markup, with a place for a value between each two. */
  private readonly pieces: string[];

  constructor(
    private readonly device: Device,
    module: Module,
    private readonly index: number,
  ) {
    const list = `/${module.name}:performance-measurement-objects/transceiver-measurement-objects`;
    const { type } = findSchema(device.schema.root, `${list}/measurement-object`) as LeafSchema;
    // Older modules have only the misspelt name.
    const spelled = (name: string): string =>
      type.kind === 'enumeration' && !type.enums.has(name) ? 'TX_POPWER' : name;
    const objects = QUANTITIES.map(({ object }) => spelled(object));
    const start = `<measurement-result-stats xmlns="${escapeAttribute(module.namespace)}">`;
    this.pieces = `${start}${objects.map(statsOf).join('')}</measurement-result-stats>`.split(/(\0)/);
    if (device.config.get(list)) return;
    const active = { active: true, 'object-unit': 'PORT_NUMBER' };
    device.config.put(
      list,
      objects.map((object) => ({ 'measurement-object': object, ...active })),
    );
  }

  /** The values depend only on the unit and on the seconds since its first measurement. */
  send(seconds: number): void {
    const { pieces } = this;
    QUANTITIES.forEach(({ mean, swing, periodS }, i) => {
      const angle = (2 * Math.PI * seconds) / periodS + this.index;
      pieces[2 * i + 1] = withFourDecimals(mean + swing * (0.85 * Math.sin(angle) + 0.15 * Math.sin(37 * angle)));
    });
    // Joining gives one flat string, which is cheap to keep for replay.
    this.device.notifyXml(pieces.join(''));
  }
}
