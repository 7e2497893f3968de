/** A part of an OpenAPI 3.1 document. `schemas` go under `#/components/schemas`. */
export interface OpenApiFragment {
  readonly paths: Readonly<Record<string, object>>;
  readonly schemas?: Readonly<Record<string, object>>;
}

/** Where a feature describes the routes of its own, which no YANG module does. */
export class OpenApi {
  private readonly described: OpenApiFragment[] = [];

  get fragments(): readonly OpenApiFragment[] {
    return this.described;
  }

  describe(fragment: OpenApiFragment): void {
    this.described.push(fragment);
  }
}
