export { decodePatchEdits, type PatchEdit } from './data/patch-edits.js';
export { RestconfModule } from './restconf.module.js';
export { sendError } from './routes.js';
export { canonicalUrl, formatMount, parseResource, type Resource } from './url/resource.js';
export { OpenApi, type OpenApiFragment } from './openapi/fragments.js';
