import { useQuery } from '@tanstack/react-query';
import { parse, stringify } from 'lossless-json';
import { type ReactNode, useState } from 'react';
import { nullIfMissing, send } from '../api/http';
import { restconfUrl } from '../api/urls';
import type { Place } from '../forms/schema';
import { Form } from '../ui/fields';
import { Code } from '../ui/page';
import { Empty, Failure, Loaded } from '../ui/states';
import { SaveBar } from './save-bar';
import { ReviewDialog } from './write-dialogs';

interface Document {
  readonly text: string;
  readonly etag: string | null;
}

/** Numbers in anydata may have more digits than JavaScript keeps. */
const indented = (text: string): string => stringify(parse(text), null, 2)!;

export const documentUrl = ({ device, path }: Place, editable: boolean): string =>
  restconfUrl('data', device, path) + (editable ? '?content=config' : '');

function Editor({ place, stored }: { place: Place; stored: Document }): ReactNode {
  // The draft keeps the document that it began from, so that a save is refused if that has changed since.
  const [draft, setDraft] = useState<{ from: Document; text: string }>();
  const [reviewed, setReviewed] = useState<string>();
  const [fault, setFault] = useState<Error>();
  const { from, text } = draft ?? { from: stored, text: stored.text };
  const review = (): void => {
    try {
      setReviewed(indented(text));
    } catch (error) {
      setFault(new Error(`This is not JSON: ${(error as Error).message}`));
    }
  };
  const edit = (next: string): void => {
    setFault(undefined);
    setDraft(next === from.text ? undefined : { from, text: next });
  };
  const headers = from.etag ? { 'If-Match': from.etag } : undefined;
  return (
    <Form className="stack" onSubmit={review}>
      <Failure error={fault} />
      <textarea
        className="document"
        aria-label="Configuration as JSON"
        spellCheck={false}
        value={text}
        onChange={({ target }) => edit(target.value)}
      />
      {draft && <SaveBar summary="Saving replaces the whole node" onDiscard={() => edit(from.text)} />}
      {reviewed && (
        <ReviewDialog
          place={place}
          before={from.text}
          after={reviewed}
          request={{ method: 'PUT', url: restconfUrl('data', place.device, place.path), body: reviewed, headers }}
          onSaved={() => setDraft(undefined)}
          onClose={() => setReviewed(undefined)}
        />
      )}
    </Form>
  );
}

/** A whole subtree as text: its configuration to edit, or all of it to read. */
export function JsonEditor({ place, editable }: { place: Place; editable: boolean }): ReactNode {
  const url = documentUrl(place, editable);
  const query = useQuery({
    queryKey: ['document', url],
    queryFn: async ({ signal }): Promise<Document | null> => {
      const response = await send({ url }, signal).catch(nullIfMissing);
      return response && { text: indented(await response.text()), etag: response.headers.get('ETag') };
    },
  });
  return (
    <Loaded query={query}>
      {(stored) => {
        if (!stored) return <Empty title={editable ? 'Nothing is configured here' : 'There is no data here'} />;
        return editable ? <Editor place={place} stored={stored} /> : <Code>{stored.text}</Code>;
      }}
    </Loaded>
  );
}
