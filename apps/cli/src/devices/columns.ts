import { packagePath } from '#runtime';
import { compile, findSchema, type InnerSchema, type LeafSchema, readSources } from '#yang';

/** The headings that people use, for each thing that they mean; the likeliest first. */
const HEADINGS: Readonly<Record<string, readonly string[]>> = {
  host: [
    'host',
    'ip',
    'ipaddress',
    'mgmtip',
    'managementip',
    'managementaddress',
    'ipv4',
    'address',
    'fqdn',
    'hostname',
  ],
  'node-id': ['nodeid', 'name', 'devicename', 'device', 'node', 'hostname', 'id'],
  port: ['port', 'netconfport', 'sshport'],
  username: ['username', 'user', 'login'],
  password: ['password', 'pass', 'pwd'],
  'key-id': ['keyid'],
  protocol: ['protocol', 'transport'],
  'trusted-host-key': ['trustedhostkey', 'hostkey', 'fingerprint'],
  'host-key-policy': ['hostkeypolicy'],
};

const TRUE = /^(true|yes|y|on|1|wahr|vrai|verdadero|vero|waar)$/i;
const FALSE = /^(false|no|n|off|0|falsch|faux|falso|onwaar)$/i;

const simplified = (heading: string): string =>
  heading
    .normalize('NFKC')
    .replace(/^[\w-]+:(?=\w)/, '')
    .replace(/[^\p{L}\p{N}]/gu, '')
    .toLowerCase();

let leaves: ReadonlyMap<string, LeafSchema> | undefined;

/** Every plain setting of a node can be a column. */
function settingLeaves(): ReadonlyMap<string, LeafSchema> {
  if (!leaves) {
    const library = readSources(
      ['types', 'daymark/daymark-extensions.yang'].map((path) => packagePath('yang-models', path)),
    );
    const { root } = compile(readSources([packagePath('yang-models/mounts')]), { library });
    const input = findSchema(root, '/netconf-node-topology:create-device/input') as InnerSchema;
    leaves = new Map(input.dataChildren.flatMap((child) => (child.kind === 'leaf' ? [[child.name, child]] : [])));
  }
  return leaves;
}

/** The setting for each heading; nothing for one that names none. */
export function settingsFor(headings: readonly string[]): (string | undefined)[] {
  const simple = headings.map(simplified);
  const settings = headings.map((): string | undefined => undefined);
  const own = [...settingLeaves().keys()].filter((name) => !(name in HEADINGS));
  for (const [setting, names] of [
    ...Object.entries(HEADINGS),
    ...own.map((name) => [name, [simplified(name)]] as const),
  ]) {
    const heading = names.find((name) => simple.some((each, i) => each === name && !settings[i]));
    if (heading === undefined) continue;
    if (simple.indexOf(heading) !== simple.lastIndexOf(heading)) throw new Error(`two columns are both "${setting}"`);
    settings[simple.indexOf(heading)] = setting;
  }
  return settings;
}

/** A spreadsheet may give a whole number groups of digits, or decimals that are all zero. */
function integerIn(setting: string, text: string): number {
  const plain = text.normalize('NFKC').replace(/^\+|[.,]0{1,2}$/g, '');
  if (/^\d+$|^\d{1,3}([.,'’ ]\d{3})+$/.test(plain)) return Number(plain.replace(/\D/g, ''));
  throw new Error(`${setting}: "${text}" is not a whole number`);
}

/** The JSON value of a cell. */
export function valueFor(setting: string, text: string): string | number | boolean {
  const kind = settingLeaves().get(setting)?.type.kind;
  if (setting === 'password') return text;
  text = text.trim();
  if (kind === 'decimal64') return text.replace(',', '.');
  if (kind?.includes('int')) return integerIn(setting, text);
  if (kind !== 'boolean') return text;
  if (TRUE.test(text) || FALSE.test(text)) return TRUE.test(text);
  throw new Error(`${setting}: "${text}" is neither true nor false`);
}
