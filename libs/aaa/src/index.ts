export { AaaModule } from './aaa.module.js';
export { Audit } from './audit/audit.js';
export type { AuditEvent } from './audit/tables.js';
export { Policies } from './policy/policies.js';
