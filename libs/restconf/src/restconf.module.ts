import { Global, Module } from '@nestjs/common';
import { Access, Datastore, Targets } from '#datastore';
import { choiceSetting, Feature, HttpServer, Logs, packagePath, Settings } from '#runtime';
import { provideLibrary } from './discovery/library.js';
import { OpenApi } from './openapi/fragments.js';
import { addRoutes } from './routes.js';
import { RestconfServer } from './server.js';

const SETTINGS = {
  DAYMARK_MISSING_DATA_STATUS: choiceSetting(['404', '409']).default('404'),
};

@Global()
@Feature({ models: [packagePath('yang-models/nmda'), packagePath('yang-models/restconf')] })
@Module({ providers: [OpenApi], exports: [OpenApi] })
export class RestconfModule {
  constructor(
    settings: Settings,
    logs: Logs,
    http: HttpServer,
    targets: Targets,
    access: Access,
    datastore: Datastore,
  ) {
    const log = logs.of('restconf');
    const missingStatus = Number(settings.read(SETTINGS).DAYMARK_MISSING_DATA_STATUS);
    provideLibrary(datastore);
    addRoutes(http, new RestconfServer({ targets, access, log, missingStatus }), log);
  }
}
