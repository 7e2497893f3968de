import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { ExternalLink } from 'lucide-react';
import { type ReactNode, useMemo } from 'react';
import type { SeriesReply } from '#telemetry';
import { call } from '../api/http';
import { DevicePicker } from '../devices/device-picker';
import { Segments } from '../ui/fields';
import { setParameters, useParameter } from '../ui/location';
import { Page } from '../ui/page';
import { Empty, Loaded } from '../ui/states';
import { Chart } from './chart';
import { plotsOf } from './plots';
import { States } from './states';
import { useTelemetryStatus } from './status';

const SERIES = '/telemetry/v1/series';
const RANGES = { '5m': '5 min', '15m': '15 min', '1h': '1 hour', '6h': '6 hours', '1d': '1 day', '7d': '7 days' };
const MAX_DEVICES = 6;
const MAX_SERIES = 300;
const MAX_PLOTS = 36;
const SHORTEST_PAUSE_MS = 1000;
const LONGEST_PAUSE_MS = 30_000;

/** With no device, the first few that have sent anything. */
async function readSeries(device: string, range: string, signal: AbortSignal): Promise<SeriesReply> {
  const query = new URLSearchParams({ from: `-${range}`, limit: `${MAX_SERIES}` });
  const ask = (): Promise<SeriesReply> => call({ url: `${SERIES}?${query}` }, signal);
  const devices = device ? [device] : [...new Set((await ask()).series.map((each) => each.device))];
  for (const name of devices.slice(0, MAX_DEVICES)) query.append('device', name);
  query.set('step', 'auto');
  const reply = await ask();
  return { ...reply, truncated: reply.truncated || devices.length > MAX_DEVICES };
}

function Charts({ reply }: { reply: SeriesReply }): ReactNode {
  const plots = useMemo(() => plotsOf(reply.series), [reply.series]);

  if (reply.series.length === 0) {
    return (
      <Empty title="No samples in this period">
        O-RAN radio units are collected as soon as they connect. Other devices need a rule under{' '}
        <code>daymark-telemetry:telemetry</code>.
      </Empty>
    );
  }
  return (
    <>
      {(reply.truncated || plots.length > MAX_PLOTS) && (
        <p className="muted">There is more than fits here. Choose a device to see its own charts.</p>
      )}
      <div className="charts">
        {plots.slice(0, MAX_PLOTS).map((plot) => (
          <Chart key={plot.id} plot={plot} />
        ))}
      </div>
      <States series={reply.series} />
    </>
  );
}

export function TelemetryPage(): ReactNode {
  const device = useParameter('device');
  const range = useParameter('range') || '5m';
  const kibana = useTelemetryStatus().data?.kibana;
  const series = useQuery({
    queryKey: ['series', device, range],
    queryFn: ({ signal }) => readSeries(device, range, signal),
    placeholderData: keepPreviousData,
    refetchInterval: ({ state }) =>
      Math.min(Math.max((state.data?.step ?? 0) * 1000, SHORTEST_PAUSE_MS), LONGEST_PAUSE_MS),
  });
  const actions = (
    <>
      <DevicePicker value={device} none="Compare devices" onChange={(chosen) => setParameters({ device: chosen })} />
      <Segments label="Period" value={range} choices={RANGES} onChange={(chosen) => setParameters({ range: chosen })} />
      {kibana && /^https?:/.test(kibana) && (
        <a className="button" href={kibana} target="_blank" rel="noreferrer">
          <ExternalLink /> Open Kibana
        </a>
      )}
    </>
  );
  return (
    <Page title="Telemetry" lead="Measurements, as the devices report them." actions={actions}>
      <Loaded query={series}>{(reply) => <Charts reply={reply} />}</Loaded>
    </Page>
  );
}
