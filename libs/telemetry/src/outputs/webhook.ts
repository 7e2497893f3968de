import { eventIn, type Sample, TOPICS } from '../events/event.js';
import type { Webhook } from '../model.generated.js';
import type { Message, Refusal, Sink } from '../pipeline/sink.js';
import { post } from './post.js';

const MAX_SLACK_LINES = 30;
const MAX_SLACK_LINE = 300;

/** Without this, a device could write `<!channel>` or a disguised link. */
const escapeSlack = (text: string): string =>
  text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');

const pairs = (labels: readonly [string, string][]): string =>
  labels.length ? ` (${labels.map((pair) => pair.join('=')).join(', ')})` : '';

function linesOf(message: Message): string[] {
  if (message.topic === TOPICS.mounts) {
    const { device, status, message: why } = JSON.parse(message.value.toString()) as Record<string, string>;
    return [`${device}: ${status}`, ...(why ? [why] : [])];
  }
  const { device, source, samples, '@timestamp': time } = eventIn(message);
  const shared = Object.entries(samples[0]?.labels ?? {}).filter(([name, value]) =>
    samples.every(({ labels }) => labels[name] === value),
  );
  const line = ({ leaf, labels, text, value, units }: Sample): string => {
    const own = Object.entries(labels).filter(([name]) => !shared.some(([other]) => other === name));
    return `${leaf}${pairs(own)}: ${text ?? value}${units ? ` ${units}` : ''}`;
  };
  return [`${device}: ${source}${pairs(shared)} at ${time}`, ...samples.filter(({ leaf }) => leaf).map(line)];
}

function slackBodyOf(message: Message): string {
  const all = linesOf(message);
  const lines = all.slice(0, MAX_SLACK_LINES).map((line) => line.replace(/\s+/g, ' ').slice(0, MAX_SLACK_LINE));
  if (all.length > lines.length) lines.push(`and ${all.length - lines.length} more`);
  return JSON.stringify({ text: escapeSlack(lines.join('\n')), mrkdwn: false, unfurl_links: false });
}

export class WebhookSink implements Sink {
  readonly batch = { bytes: 16 * 1024, messages: 1 };

  constructor(private readonly config: Webhook) {}

  async write([message]: readonly Message[], signal: AbortSignal): Promise<Refusal | undefined> {
    const { url, authorization, format } = this.config;
    const body = format === 'slack' ? slackBodyOf(message!) : message!.value.toString();
    const reason = await post({ url, type: 'application/json', authorization, body }, signal);
    return reason === undefined ? undefined : { count: 1, reason };
  }
}
