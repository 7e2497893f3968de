import { useMutation, type UseMutationResult } from '@tanstack/react-query';
import { Check, Terminal } from 'lucide-react';
import { type ButtonHTMLAttributes, type ReactNode, useState } from 'react';
import { refresh } from '../api/queries';
import { type ApiRequest, asCurl } from '../api/request';
import { useUser } from '../api/session';
import { Dialog } from './dialog';
import { Code } from './page';
import { toast } from './toasts';

const COPIED_MS = 2000;

export type ButtonProps = ButtonHTMLAttributes<HTMLButtonElement>;

/** A write. Whatever comes of it, the views are read again, since a failure may have changed something too. */
export function useWrite<Input = void, Output = unknown>(
  write: (input: Input) => Promise<Output>,
): UseMutationResult<Output, Error, Input> {
  return useMutation({ mutationFn: write, onSettled: refresh });
}

/** A button that writes at once, and tells how that went. */
export function ActionButton({
  run,
  done,
  ...button
}: ButtonProps & { run: () => Promise<unknown>; done?: string }): ReactNode {
  const write = useWrite(() => run().then(() => done && toast(done), toast));
  const start = (): void => void (write.isPending || write.mutate());
  return <button type="button" {...button} aria-busy={write.isPending} onClick={start} />;
}

export function CopyCurl({ request }: { request: ApiRequest }): ReactNode {
  const { userid } = useUser();
  const [state, setState] = useState<'idle' | 'copied' | 'shown'>('idle');
  const command = (): string => asCurl(request, location.origin, userid);
  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(command());
      setState('copied');
      setTimeout(() => setState('idle'), COPIED_MS);
    } catch {
      // Browsers keep the clipboard from a page that came by plain HTTP from another machine.
      setState('shown');
    }
  };
  return (
    <>
      <button type="button" onClick={() => void copy()}>
        {state === 'copied' ? <Check /> : <Terminal />}
        <span aria-live="polite">{state === 'copied' ? 'Copied' : 'Copy as curl'}</span>
      </button>
      {state === 'shown' && (
        <Dialog title="Copy this command" wide onClose={() => setState('idle')}>
          <div className="dialog-body">
            <Code>{command()}</Code>
          </div>
        </Dialog>
      )}
    </>
  );
}
