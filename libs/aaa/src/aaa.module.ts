import { Global, Module } from '@nestjs/common';
import { Access } from '#datastore';
import { Feature, packagePath } from '#runtime';
import { Audit } from './audit/audit.js';
import { LoginAudit } from './audit/login-audit.js';
import { AuditRecord, CreateAudit } from './audit/tables.js';
import { PolicyAccess } from './enforce/policy-access.js';
import { Gate } from './http/gate.js';
import { Directory } from './identity/directory.js';
import { FirstStart } from './identity/first-start.js';
import { CreateIdentities, IDENTITY_ENTITIES } from './identity/tables.js';
import { Authenticator } from './login/authenticator.js';
import { PasswordLogins } from './login/password-logins.js';
import { SessionWatch } from './login/session-watch.js';
import { Tokens } from './login/tokens.js';
import { Policies } from './policy/policies.js';

/** Authentication, authorisation and accounting, for every route and every target. */
@Global()
@Feature({
  models: [packagePath('yang-models/aaa')],
  entities: [...IDENTITY_ENTITIES, AuditRecord],
  migrations: [CreateIdentities, CreateAudit],
})
@Module({
  providers: [
    Directory,
    FirstStart,
    PasswordLogins,
    Tokens,
    Authenticator,
    SessionWatch,
    Audit,
    LoginAudit,
    Policies,
    { provide: Access, useClass: PolicyAccess },
    Gate,
  ],
  exports: [Access, Audit, Policies],
})
export class AaaModule {}
