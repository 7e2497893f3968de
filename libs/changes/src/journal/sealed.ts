import { Injectable } from '@nestjs/common';
import { SecretBox } from '#runtime';
import { type Json, parseJson, stringifyJson } from '#yang-data';

/** A device's configuration holds its secrets, so whatever is stored of it is encrypted. */
@Injectable()
export class Sealed {
  constructor(private readonly secrets: SecretBox) {}

  write(value: object): string {
    return this.secrets.seal(stringifyJson(value as Json));
  }

  read<T>(sealed: string): T {
    return parseJson(this.secrets.unseal(sealed)) as T;
  }
}
