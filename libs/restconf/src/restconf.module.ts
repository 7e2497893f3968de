import { Global, Module } from '@nestjs/common';
import { Access, Targets } from '#datastore';
import { choiceSetting, HttpServer, Logs, Settings } from '#runtime';
import { OpenApi } from './openapi/fragments.js';
import { addRoutes } from './routes.js';
import { RestconfServer } from './server.js';

const SETTINGS = {
  DAYMARK_MISSING_DATA_STATUS: choiceSetting(['404', '409']).default('404'),
};

@Global()
@Module({ providers: [OpenApi], exports: [OpenApi] })
export class RestconfModule {
  constructor(settings: Settings, logs: Logs, http: HttpServer, targets: Targets, access: Access) {
    const log = logs.of('restconf');
    const missingStatus = Number(settings.read(SETTINGS).DAYMARK_MISSING_DATA_STATUS);
    addRoutes(http, new RestconfServer({ targets, access, log, missingStatus }), log);
  }
}
