import { describe, expect, it } from 'vitest';
import { readInventory } from './inventory.js';

const EDGE = { 'node-id': 'Zürich 1', host: '192.0.2.1', port: 17830, username: 'ops', password: 'a,b; "c"' };
const CSV = 'name,host,port,username,password\nZürich 1,192.0.2.1,17830,ops,"a,b; ""c"""\n';
const read = (text: string | Buffer, encoding?: string) => readInventory(Buffer.from(text), encoding);

describe('an inventory', () => {
  it.each<[string, string | Buffer]>([
    ['plain CSV', CSV],
    ['a byte-order mark and CRLF', `\uFEFF${CSV.replaceAll('\n', '\r\n')}`],
    ['old Mac line ends', CSV.replaceAll('\n', '\r')],
    ['Windows-1252', Buffer.from(CSV, 'latin1')],
    [
      'UTF-16 with tabs',
      Buffer.from(
        '\uFEFFName\tIP Address\tPort\tUser\tPassword\r\nZürich 1\t192.0.2.1\t17830\tops\t"a,b; ""c"""',
        'utf16le',
      ),
    ],
    [
      'semicolons, a sep line and grouped digits',
      'sep=;\nNODE_ID;Host;Port;Login;Pass\nZürich 1;192.0.2.1;17.830;ops;"a,b; ""c"""',
    ],
    ['a title, empty rows and empty columns', `Devices,,,\n,,,\n\n${CSV.replaceAll('\n', ',,\n')},,,,\n`],
    [
      'padding and decimals',
      'hostname , ip , port, user, password\n Zürich 1 , 192.0.2.1 , 17830.0 , ops , "a,b; ""c"""',
    ],
    ['a JSON array', JSON.stringify([{ ...EDGE, port: '17830', 'key-id': null }])],
    ['a RESTCONF body', JSON.stringify({ 'network-topology:node': [EDGE] })],
  ])('is read from %s', (_, text) => {
    expect(read(text).rows).toEqual([{ row: expect.any(Number), name: 'Zürich 1', node: EDGE }]);
  });

  it('takes any plain setting as a column, and says which columns it leaves out', () => {
    const { rows, notes } = read(
      'Host,Rack,TCP only,Backoff multiplier,User,Key ID,Protocol\nsw,4,WAHR,"1,5",u,k,\nt,4,,,,k,tls',
    );
    expect(rows.map((row) => 'node' in row && row.node)).toEqual([
      {
        'node-id': 'sw',
        host: 'sw',
        'tcp-only': true,
        'backoff-multiplier': '1.5',
        'key-based': { username: 'u', 'key-id': 'k' },
      },
      { 'node-id': 't', host: 't', protocol: { name: 'TLS', 'key-id': ['k'] } },
    ]);
    expect(notes).toEqual([expect.stringMatching(/left out: Rack$/)]);
  });

  it('reads another code page when told to, and says so when it has to guess', () => {
    const bytes = Buffer.from('name,host\n\xa3\xf3d\x9f,h', 'latin1');
    expect(read(bytes, 'windows-1250').rows[0]!.name).toBe('Łódź');
    expect(read(bytes).notes[0]).toMatch(/windows-1252/);
    expect(() => read(Buffer.from('name,host\n\xd2\xf3\xe7\xe5,h', 'latin1'))).toThrow(/^line 2 .*--encoding$/);
  });

  it('gives each faulty row its line and cause', () => {
    const { rows } = read('Title\nname,host,port\na,h,1\n\nb,,1\nc,h,x\na,h,2\n,h,1\nd,h,1,2\n');
    expect(rows.map(({ row, error }) => [row, error])).toEqual([
      [3, undefined],
      [5, 'the host is missing'],
      [6, 'port: "x" is not a whole number'],
      [7, 'row 3 has the same name'],
      [8, 'the name is missing'],
      [9, expect.stringMatching(/^more cells than columns/)],
    ]);
  });

  it.each([
    ['', /empty/],
    ['name,host\n', /no device/],
    ['a,192.0.2.1,830\n', /no header row/],
    ['host,Host\na,b', /two columns/],
    ['host,password\nh,"hunter2\n', /^a quotation mark at or before line \d+ is [a-z ]+$/],
    ['[{"host": "h",\n "password": hunter2}]', /^the JSON is malformed( at line 2)?$/],
    ['PK\x03\x04', /workbook/],
  ])('refuses %j', (text, message) => {
    expect(() => read(text)).toThrow(message);
  });
});
