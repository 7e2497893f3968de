import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Deframer, frame, type Framing, MAX_JUNK_BYTES } from './framing.js';

function read(pieces: (string | Buffer)[], framing: Framing, afterFirst = framing) {
  const messages: string[] = [];
  let current: Buffer[] = [];
  let junk = 0;
  const deframer = new Deframer({
    bytes: (piece) => current.push(piece),
    junk: () => junk++,
    end() {
      messages.push(Buffer.concat(current).toString());
      current = [];
      deframer.framing = afterFirst;
    },
  });
  deframer.framing = framing;
  for (const piece of pieces) deframer.push(Buffer.from(piece));
  return { messages, junk };
}

describe('Deframer', () => {
  it.each([
    { what: 'markers', wire: '<a>]]é]]>]</a>]]]>]]><b/>]]>]]>', messages: ['<a>]]é]]>]</a>]', '<b/>'], junk: 0 },
    {
      what: 'chunks right behind the hello',
      then: 'chunked',
      wire: '<hello/>]]>]]>\n#4\n<a>\n\n#15\n##\n]]>]]>€</a\n#1\n>\n##\n\n#4\n<b/>\n##\n',
      messages: ['<hello/>', '<a>\n##\n]]>]]>€</a>', '<b/>'],
      junk: 0,
    },
    {
      what: 'junk',
      then: 'chunked',
      wire: '\0<hello/>]]>]]>\r\n\0\n#4\n<b/>\n##\n\n\n#4\n<c/>\n##\n',
      messages: ['<hello/>', '<b/>', '<c/>'],
      junk: 3,
    },
  ])('reads $what the same wherever two cuts fall', ({ wire, then, messages, junk }) => {
    const bytes = Buffer.from(wire);
    for (let first = 0; first <= bytes.length; first++) {
      for (let second = first; second <= bytes.length; second++) {
        const pieces = [bytes.subarray(0, first), bytes.subarray(first, second), bytes.subarray(second)];
        expect(read(pieces, 'end-of-message', then as Framing)).toEqual({ messages, junk });
      }
    }
  });

  it('gives back whatever was framed, a byte at a time', () => {
    const text = fc
      .array(fc.constantFrom(']', ']]>', '\n', '#', '\n##\n', '1', 'ü', '𝄞', '\0'))
      .map((parts) => `<${parts.join('')}/`);
    fc.assert(
      fc.property(fc.array(text), fc.constantFrom<Framing>('chunked', 'end-of-message'), (messages, framing) => {
        fc.pre(framing === 'chunked' || messages.every((message) => !message.includes(']]>]]>')));
        const bytes = Buffer.from(messages.map((message) => frame(message, framing)).join(''));
        expect(
          read(
            [...bytes].map((byte) => Buffer.of(byte)),
            framing,
          ).messages,
        ).toEqual(messages);
      }),
      { seed: 6242 },
    );
  });

  it.each(['\n#0\n', '\n#01\n', '\n#\n', '\n#x\n', '\n#4294967296\n', '\n#1\nab', '\n#1\na\n##x', '<rpc/>', '\n##\n'])(
    'refuses the chunked stream %j',
    (wire) => expect(() => read([wire], 'chunked')).toThrow(/chunk/),
  );

  it('skips only a bounded amount of junk', () => {
    expect(() => read(['\0'.repeat(MAX_JUNK_BYTES + 1)], 'chunked')).toThrow(/between messages/);
  });
});
