import { Module } from '@nestjs/common';
import { afterAll, beforeAll, expect, it } from 'vitest';
import {
  Feasibility,
  Mounts,
  MountsModule,
  Publisher,
  type RunningController,
  TapiModule,
  TelemetryModule,
} from '#controller';
import { ADMIN_PASSWORD, basic, Client, removeDataFolder } from '../support/controller.js';
import { startInProcess } from '../support/in-process.js';
import { temporaryFolder } from '../support/processes.js';

const SERVICES = [Mounts, Publisher, Feasibility];

class AppModule {}
Module({
  imports: [MountsModule, TelemetryModule, TapiModule],
  providers: [{ provide: 'injected', inject: SERVICES, useFactory: (...services) => services }],
})(AppModule);

const dataDir = temporaryFolder();
let controller: RunningController;

beforeAll(async () => {
  controller = await startInProcess(dataDir, [AppModule], { DAYMARK_TRUST_PROXY: 'fd00::/64, 127.0.0.0/8' });
});
afterAll(async () => {
  await controller.stop();
  removeDataFolder(dataDir);
});

it("gives an app the controller's own mounts, publisher and feasibility checks", () => {
  const injected = controller.app.get('injected');
  for (const [i, service] of SERVICES.entries()) expect(injected[i]).toBe(controller.app.get(service));
});

it("takes the client's address from a trusted proxy", async () => {
  const admin = new Client(controller.url, basic('admin', ADMIN_PASSWORD));
  await admin.post('/auth/v1/roles', { name: 'viewer', domainid: 'sdn' }, { 'x-forwarded-for': '192.0.2.7' });
  await expect.poll(async () => (await admin.get('/auth/v1/audit?address=192.0.2.7')).json.events).toHaveLength(1);
});
