import { Body, Controller, Delete, Get, HttpCode, Param, Post, Put, Req, UseGuards } from '@nestjs/common';
import { RouteConfig } from '@nestjs/platform-fastify';
import type { FastifyRequest } from 'fastify';
import { MASK } from '#datastore';
import { YangError } from '#yang';
import { isAdministrator } from '../enforce/denial.js';
import { Accounts, found } from '../identity/accounts.js';
import { NewUser, parseInput, UserChange, userRecord, type UserRecord } from '../identity/bodies.js';
import { Directory } from '../identity/directory.js';
import { PasswordLogins } from '../login/password-logins.js';
import { LoginRefusal } from '../login/refusal.js';
import { Session } from '../login/session.js';
import { created } from './created.js';
import { JsonOnly } from './json-only.guard.js';

const OWN_FIELDS = ['password', 'oldpassword'];

@UseGuards(JsonOnly)
@Controller('auth/v1/users')
export class UsersController {
  constructor(
    private readonly directory: Directory,
    private readonly accounts: Accounts,
    private readonly passwords: PasswordLogins,
  ) {}

  @Get()
  list(): { users: UserRecord[] } {
    return { users: [...this.directory.current.users.values()].map(userRecord) };
  }

  @Get(':id')
  get(@Param('id') id: string): UserRecord {
    return userRecord(found(this.directory.current.users, 'user', id));
  }

  @Post()
  async add(@Body() body: unknown, @Req() request: FastifyRequest): Promise<UserRecord> {
    const { password, ...fields } = parseInput(NewUser, body);
    const user = await this.accounts.addUser({ ...fields, passwordHash: await this.hashOf(password, request) });
    return created(request, user.userid, userRecord(user));
  }

  @Put(':id')
  @RouteConfig({ ownAccount: true })
  async change(@Param('id') id: string, @Body() body: unknown, @Req() request: FastifyRequest): Promise<UserRecord> {
    const { password, ...fields } = parseInput(UserChange, body);
    if (!isAdministrator(request.caller!)) await this.checkOwnChange(id, body as object, fields.oldpassword, request);
    return userRecord(
      await this.accounts.changeUser(id, { ...fields, passwordHash: await this.hashOf(password, request) }),
    );
  }

  @Delete(':id')
  @HttpCode(204)
  remove(@Param('id') id: string): Promise<void> {
    return this.accounts.removeUser(id);
  }

  /** The mask is what a client that read the record sends back; it must never become the password. */
  private async hashOf(password: string | null | undefined, request: FastifyRequest): Promise<string | undefined> {
    return password && password !== MASK ? this.passwords.hash(password, request.ip) : undefined;
  }

  /** Whoever finds a token must not be able to turn it into the account. */
  private async checkOwnChange(
    id: string,
    body: object,
    oldPassword: string | null | undefined,
    { caller, ip }: FastifyRequest,
  ): Promise<void> {
    const refuse = (message: string): never => {
      throw new YangError('access-denied', '', message);
    };
    if (Object.keys(body).some((field) => !OWN_FIELDS.includes(field))) refuse('you may change only your password');
    if (!(caller instanceof Session)) return refuse('log in first');
    if (!oldPassword) return caller.token && refuse('with a token, give the current password too, as "oldpassword"');
    const claim = { login: id, password: oldPassword, domainid: caller.standing.domainid, address: ip };
    await this.passwords.logIn(claim).catch((error: unknown) => {
      if (!(error instanceof LoginRefusal)) throw error;
      refuse(error.retryAfterSeconds ? error.message : '"oldpassword" is wrong');
    });
  }
}
