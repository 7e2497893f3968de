import { Body, Controller, Delete, Get, HttpCode, Param, Post, Put, Req, UseGuards } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import { Accounts, found } from '../identity/accounts.js';
import { NewRole, parseInput, RoleChange } from '../identity/bodies.js';
import { Directory } from '../identity/directory.js';
import type { Role } from '../identity/tables.js';
import { created } from './created.js';
import { JsonOnly } from './json-only.guard.js';

@UseGuards(JsonOnly)
@Controller('auth/v1/roles')
export class RolesController {
  constructor(
    private readonly directory: Directory,
    private readonly accounts: Accounts,
  ) {}

  @Get()
  list(): { roles: Role[] } {
    return { roles: [...this.directory.current.roles.values()] };
  }

  @Get(':id')
  get(@Param('id') id: string): Role {
    return found(this.directory.current.roles, 'role', id);
  }

  @Post()
  async add(@Body() body: unknown, @Req() request: FastifyRequest): Promise<Role> {
    const role = await this.accounts.addRole(parseInput(NewRole, body));
    return created(request, role.roleid, role);
  }

  @Put(':id')
  change(@Param('id') id: string, @Body() body: unknown): Promise<Role> {
    return this.accounts.changeRole(id, parseInput(RoleChange, body));
  }

  @Delete(':id')
  @HttpCode(204)
  remove(@Param('id') id: string): Promise<void> {
    return this.accounts.removeRole(id);
  }
}
