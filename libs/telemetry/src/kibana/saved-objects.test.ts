import { expect, it } from 'vitest';
import { z } from 'zod';
import { startReceiver } from '../../../../test/support/telemetry.js';
import { importSavedObjects } from './import.js';
import { savedObjectsFile } from './saved-objects.js';

const objects = savedObjectsFile()
  .trimEnd()
  .split('\n')
  .map((line) => JSON.parse(line));

it('the file for importing by hand is current', async () => {
  await expect(savedObjectsFile()).toMatchFileSnapshot('../../../../deploy/kibana.ndjson');
});

it("the dashboard has only attributes that Kibana's schema allows, and each panel finds its chart", () => {
  const { attributes, references } = objects.find(({ type }) => type === 'dashboard');
  const text = z.string();
  z.strictObject({
    ...{ title: text, description: text, panelsJSON: text, optionsJSON: text, timeFrom: text, timeTo: text },
    timeRestore: z.boolean(),
    refreshInterval: z.strictObject({ pause: z.boolean(), value: z.number() }),
    kibanaSavedObjectMeta: z.strictObject({ searchSourceJSON: text }),
  }).parse(attributes);
  const panels = JSON.parse(attributes.panelsJSON);
  expect(panels.map((panel) => `${panel.panelIndex}:${panel.panelRefName}`)).toEqual(
    references.map(({ name }) => name),
  );
});

it('every reference leads to an object of the file', () => {
  const known = objects.map(({ type, id }) => `${type} ${id}`);
  expect(new Set(known).size).toBe(9);
  for (const { type, id } of objects.flatMap(({ references }) => references)) expect(known).toContain(`${type} ${id}`);
});

it('an import that Kibana refuses with status 200 fails', async () => {
  const kibana = await startReceiver();
  kibana.answer = () => ({ status: 200, body: '{"success":false,"errors":["missing_references"]}' });
  const settings = { url: kibana.url, publicUrl: '', login: { apiKey: 'k' } };
  await expect(importSavedObjects(settings, new AbortController().signal)).rejects.toThrow('missing_references');
  expect(kibana.requests[0]).toMatchObject({
    headers: { authorization: 'ApiKey k' },
    body: expect.stringContaining('name="file"; filename="daymark.ndjson"'),
  });
  kibana.close();
});
