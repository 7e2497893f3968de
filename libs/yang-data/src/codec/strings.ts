/** V8 keeps a whole buffer alive for the sake of any substring this long, unless it is copied. */
export const detached = (text: string): string => (text.length < 13 ? text : ` ${text}`.slice(1));

/** V8's one copy of this text, which keeps nothing else alive and is compared by its address. */
export function interned(text: string): string {
  const holder = Object.create(null) as Record<string, null>;
  holder[text] = null;
  for (const key in holder) return key;
  return text;
}
