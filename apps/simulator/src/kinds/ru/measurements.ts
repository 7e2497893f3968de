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

/** The transceiver results of one unit. They are written as text, because thousands may be sent in a second. */
export class Measurements {
  private readonly quantities: typeof QUANTITIES;
  private readonly start: string;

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
    this.quantities = QUANTITIES.map((quantity) => ({ ...quantity, object: spelled(quantity.object) }));
    this.start = `<measurement-result-stats xmlns="${escapeAttribute(module.namespace)}">`;
    if (device.config.get(list)) return;
    const active = { active: true, 'object-unit': 'PORT_NUMBER' };
    device.config.put(
      list,
      this.quantities.map(({ object }) => ({ 'measurement-object': object, ...active })),
    );
  }

  /** The values depend only on the unit and on the seconds since its first measurement. */
  send(seconds: number): void {
    let xml = this.start;
    for (const { object, mean, swing, periodS } of this.quantities) {
      const angle = (2 * Math.PI * seconds) / periodS + this.index;
      const value = mean + swing * (0.85 * Math.sin(angle) + 0.15 * Math.sin(37 * angle));
      xml +=
        `<transceiver-stats><measurement-object>${object}</measurement-object><transceiver-measurement-result>` +
        `<object-unit-id>${PORT_NUMBER}</object-unit-id><latest><value>${value.toFixed(4)}</value>` +
        '</latest></transceiver-measurement-result></transceiver-stats>';
    }
    this.device.notifyXml(`${xml}</measurement-result-stats>`);
  }
}
