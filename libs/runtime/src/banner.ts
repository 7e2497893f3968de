/** What the operator reads once the controller is ready. Features fill it in while they start. */
export class Banner {
  /** The login in words, and the argument of `curl -u` that uses it. */
  login: { readonly description: string; readonly curlUser: string } | undefined;
  readonly notes: string[] = [];
}
