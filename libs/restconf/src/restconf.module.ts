import { Global, Module } from '@nestjs/common';
import { Access, Datastore, Targets } from '#datastore';
import { choiceSetting, Feature, HttpServer, Logs, packagePath, Settings } from '#runtime';
import { provideLibrary } from './discovery/library.js';
import { OpenApi } from './openapi/fragments.js';
import { addRoutes } from './routes.js';
import { RestconfServer } from './server.js';
import { Streams } from './streams/streams.js';
import { CreateStreams, StreamRow, SubscriptionRow } from './streams/tables.js';

const SETTINGS = {
  DAYMARK_MISSING_DATA_STATUS: choiceSetting(['404', '409']).default('404'),
};

@Global()
@Feature({
  models: [packagePath('yang-models/nmda'), packagePath('yang-models/restconf')],
  entities: [StreamRow, SubscriptionRow],
  migrations: [CreateStreams],
})
@Module({ providers: [OpenApi, Streams], exports: [OpenApi] })
export class RestconfModule {
  constructor(
    settings: Settings,
    logs: Logs,
    http: HttpServer,
    targets: Targets,
    access: Access,
    datastore: Datastore,
    streams: Streams,
    openApi: OpenApi,
  ) {
    const log = logs.of('restconf');
    const missingStatus = Number(settings.read(SETTINGS).DAYMARK_MISSING_DATA_STATUS);
    provideLibrary(datastore);
    addRoutes(http, new RestconfServer({ targets, access, streams, openApi, log, missingStatus }), log);
  }
}
