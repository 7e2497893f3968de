import { Column, Entity, type MigrationInterface, PrimaryColumn, type QueryRunner } from 'typeorm';

@Entity('aaa_domain')
export class Domain {
  @PrimaryColumn('text') domainid!: string;
  @Column('text') name!: string;
  @Column('text') description!: string;
  @Column('boolean') enabled!: boolean;
}

@Entity('aaa_user')
export class User {
  @PrimaryColumn('text') userid!: string;
  @Column('text') name!: string;
  @Column('text') domainid!: string;
  @Column('text') description!: string;
  @Column('text') email!: string;
  @Column('boolean') enabled!: boolean;

  /** A user who has none cannot log in. */
  @Column('text', { name: 'password_hash', nullable: true })
  passwordHash!: string | null;

  /** A login lasts only while this stays the same, so a new value ends them all, even one that is being made. */
  @Column('uuid') stamp!: string;
}

@Entity('aaa_role')
export class Role {
  @PrimaryColumn('text') roleid!: string;
  @Column('text') name!: string;
  @Column('text') description!: string;
  @Column('text') domainid!: string;
}

@Entity('aaa_grant')
export class Grant {
  @PrimaryColumn('text') domainid!: string;
  @PrimaryColumn('text') userid!: string;
  @PrimaryColumn('text') roleid!: string;
}

@Entity('aaa_token')
export class Token {
  /** SHA-256 is enough for a value that is random. */
  @PrimaryColumn('text') hash!: string;
  @Column('text') userid!: string;
  @Column('text') domainid!: string;
  @Column('uuid') stamp!: string;

  /** When the password was given; renewals inherit it. */
  @Column('timestamptz', { name: 'logged_in_at' })
  loggedInAt!: Date;

  @Column('timestamptz', { name: 'expires_at' })
  expiresAt!: Date;
}

/** Its one row says that the first identities were made. */
@Entity('aaa_setup')
export class Setup {
  @PrimaryColumn('boolean') done!: boolean;

  /** Of the last `DAYMARK_ADMIN_PASSWORD` that was applied. */
  @Column('text', { name: 'setting_hash', nullable: true })
  settingHash!: string | null;
}

export class CreateIdentities implements MigrationInterface {
  readonly name = 'DaymarkIdentities1797724800100';

  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      CREATE TABLE aaa_domain (
        domainid text PRIMARY KEY,
        name text NOT NULL,
        description text NOT NULL,
        enabled boolean NOT NULL
      );
      CREATE TABLE aaa_user (
        userid text PRIMARY KEY,
        name text NOT NULL,
        domainid text NOT NULL REFERENCES aaa_domain ON DELETE CASCADE,
        description text NOT NULL,
        email text NOT NULL,
        enabled boolean NOT NULL,
        password_hash text,
        stamp uuid NOT NULL
      );
      CREATE TABLE aaa_role (
        roleid text PRIMARY KEY,
        name text NOT NULL,
        description text NOT NULL,
        domainid text NOT NULL REFERENCES aaa_domain ON DELETE CASCADE
      );
      CREATE TABLE aaa_grant (
        userid text REFERENCES aaa_user ON DELETE CASCADE,
        domainid text REFERENCES aaa_domain ON DELETE CASCADE,
        roleid text REFERENCES aaa_role ON DELETE CASCADE,
        PRIMARY KEY (userid, domainid, roleid)
      );
      CREATE TABLE aaa_token (
        hash text PRIMARY KEY,
        userid text NOT NULL REFERENCES aaa_user ON DELETE CASCADE,
        domainid text NOT NULL REFERENCES aaa_domain ON DELETE CASCADE,
        stamp uuid NOT NULL,
        logged_in_at timestamptz NOT NULL,
        expires_at timestamptz NOT NULL
      );
      CREATE INDEX ON aaa_token (userid, expires_at);
      CREATE TABLE aaa_setup (done boolean PRIMARY KEY CHECK (done), setting_hash text)`);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query('DROP TABLE aaa_setup, aaa_token, aaa_grant, aaa_role, aaa_user, aaa_domain');
  }
}

export const IDENTITY_ENTITIES = [Domain, User, Role, Grant, Token, Setup];
