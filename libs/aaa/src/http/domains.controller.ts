import {
  Body,
  Controller,
  Delete,
  Get,
  HttpCode,
  HttpException,
  Param,
  Post,
  Put,
  Req,
  UseGuards,
} from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import { Accounts, found, grantedRoles } from '../identity/accounts.js';
import {
  Claim,
  DomainChange,
  grantRecord,
  type GrantRecord,
  NewDomain,
  NewGrant,
  parseInput,
} from '../identity/bodies.js';
import { Directory } from '../identity/directory.js';
import { userIdOf } from '../identity/identities.js';
import type { Domain, Grant, Role } from '../identity/tables.js';
import { PasswordLogins } from '../login/password-logins.js';
import { LoginRefusal } from '../login/refusal.js';
import { created } from './created.js';
import { JsonOnly } from './json-only.guard.js';

@UseGuards(JsonOnly)
@Controller('auth/v1/domains')
export class DomainsController {
  constructor(
    private readonly directory: Directory,
    private readonly accounts: Accounts,
    private readonly passwords: PasswordLogins,
  ) {}

  @Get()
  list(): { domains: Domain[] } {
    return { domains: [...this.directory.current.domains.values()] };
  }

  @Get(':id')
  get(@Param('id') id: string): Domain {
    return found(this.directory.current.domains, 'domain', id);
  }

  @Post()
  async add(@Body() body: unknown, @Req() request: FastifyRequest): Promise<Domain> {
    const domain = await this.accounts.addDomain(parseInput(NewDomain, body));
    return created(request, domain.domainid, domain);
  }

  @Put(':id')
  change(@Param('id') id: string, @Body() body: unknown): Promise<Domain> {
    return this.accounts.changeDomain(id, parseInput(DomainChange, body));
  }

  @Delete(':id')
  @HttpCode(204)
  remove(@Param('id') id: string): Promise<void> {
    return this.accounts.removeDomain(id);
  }

  @Get(':domainid/users/:userid/roles')
  listGranted(@Param() { domainid, userid }: Omit<Grant, 'roleid'>): { roles: Role[] } {
    return { roles: grantedRoles(this.directory.current, domainid, userid) };
  }

  @Post(':domainid/users/:userid/roles')
  async grant(
    @Param() { domainid, userid }: Omit<Grant, 'roleid'>,
    @Body() body: unknown,
    @Req() request: FastifyRequest,
  ): Promise<GrantRecord> {
    const grant = { domainid, userid, roleid: parseInput(NewGrant, body).roleid };
    await this.accounts.addGrant(grant);
    return created(request, grant.roleid, grantRecord(grant));
  }

  @Delete(':domainid/users/:userid/roles/:roleid')
  @HttpCode(204)
  revoke(@Param() { domainid, userid, roleid }: Grant): Promise<void> {
    return this.accounts.removeGrant({ domainid, userid, roleid });
  }

  /** Older OpenDaylight's way to test a password and learn the user's roles. */
  @Post(':domainid/users/roles')
  @HttpCode(200)
  async validate(
    @Param('domainid') domainid: string,
    @Body() body: unknown,
    @Req() { ip }: FastifyRequest,
  ): Promise<object> {
    const { username, userpwd } = parseInput(Claim, body);
    const userid = userIdOf(username, domainid);
    const roles = grantedRoles(this.directory.current, domainid, userid);
    await this.passwords.logIn({ login: userid, password: userpwd, domainid, address: ip }).catch((error: unknown) => {
      throw error instanceof LoginRefusal ? new HttpException(error.message, error.status) : error;
    });
    return { domainid, userid, username, roles };
  }
}
