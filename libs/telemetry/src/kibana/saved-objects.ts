import { SAMPLE_INDICES } from '../elasticsearch/indices.js';

export const DASHBOARD_ID = 'daymark-radio-units';
const DATA_VIEW_ID = 'daymark-telemetry';
const LATEST = 'transceiver-stats/transceiver-measurement-result/latest/value';
const LAYER = 'layer';
const PANEL = { w: 24, h: 12 };
const LINES_PER_CHART = 20;

interface Chart {
  readonly id: string;
  readonly title: string;
  readonly units: string;
  /** In Kibana's query language. */
  readonly query: string;
  readonly metric: 'average' | 'max';
}

const transceiver = (id: string, title: string, objects: readonly string[], units: string): Chart => ({
  id,
  title,
  units,
  query: `leaf: "${LATEST}" and labels.measurement-object: (${objects.join(' or ')})`,
  metric: 'average',
});

const aldCounter = (leaf: string, title: string): Chart => ({
  id: leaf,
  title,
  units: 'frames',
  query: `source: "ald-communication" and leaf: "${leaf}"`,
  metric: 'max',
});

const CHARTS: readonly Chart[] = [
  transceiver('rx-power', 'Received optical power', ['RX_POWER'], 'mW'),
  // Older modules have only the misspelt name.
  transceiver('tx-power', 'Transmitted optical power', ['TX_POWER', 'TX_POPWER'], 'mW'),
  transceiver('bias', 'Laser bias current', ['TX_BIAS_COUNT'], 'mA'),
  transceiver('voltage', 'Supply voltage', ['VOLTAGE'], 'mV'),
  transceiver('temperature', 'Temperature', ['TEMPERATURE'], '°C'),
  aldCounter('frames-with-wrong-crc', 'ALD frames with a wrong CRC'),
  aldCounter('frames-without-stop-flag', 'ALD frames without a stop flag'),
];

const kql = (query: string): object => ({ language: 'kuery', query });

function columnsOf({ units, metric }: Chart): object {
  return {
    entity: {
      label: 'Radio unit and port',
      dataType: 'string',
      operationType: 'terms',
      sourceField: 'entity',
      isBucketed: true,
      scale: 'ordinal',
      params: { size: LINES_PER_CHART, orderBy: { type: 'column', columnId: 'value' }, orderDirection: 'desc' },
    },
    time: {
      label: '@timestamp',
      dataType: 'date',
      operationType: 'date_histogram',
      sourceField: '@timestamp',
      isBucketed: true,
      scale: 'interval',
      params: { interval: 'auto', includeEmptyRows: true },
    },
    value: {
      label: units,
      customLabel: true,
      dataType: 'number',
      operationType: metric,
      sourceField: 'value',
      isBucketed: false,
      scale: 'ratio',
    },
  };
}

function lensOf(chart: Chart): object {
  const layer = { columnOrder: ['entity', 'time', 'value'], columns: columnsOf(chart), incompleteColumns: {} };
  return {
    type: 'lens',
    id: `daymark-${chart.id}`,
    coreMigrationVersion: '8.8.0',
    typeMigrationVersion: '8.9.0',
    attributes: {
      title: chart.title,
      description: '',
      visualizationType: 'lnsXY',
      state: {
        datasourceStates: { formBased: { layers: { [LAYER]: layer } } },
        visualization: {
          preferredSeriesType: 'line',
          fittingFunction: 'Linear',
          valueLabels: 'hide',
          legend: { isVisible: true, position: 'right' },
          yLeftExtent: { mode: 'dataBounds' },
          layers: [
            {
              layerId: LAYER,
              layerType: 'data',
              seriesType: 'line',
              xAccessor: 'time',
              splitAccessor: 'entity',
              accessors: ['value'],
            },
          ],
        },
        query: kql(chart.query),
        filters: [],
      },
    },
    references: [{ type: 'index-pattern', id: DATA_VIEW_ID, name: `indexpattern-datasource-layer-${LAYER}` }],
  };
}

function dashboard(): object {
  const panels = CHARTS.map(({ id }, i) => ({
    type: 'lens',
    panelIndex: id,
    panelRefName: `panel_${id}`,
    gridData: { x: (i % 2) * PANEL.w, y: (i >> 1) * PANEL.h, ...PANEL, i: id },
    embeddableConfig: { enhancements: {} },
  }));
  return {
    type: 'dashboard',
    id: DASHBOARD_ID,
    coreMigrationVersion: '8.8.0',
    typeMigrationVersion: '8.9.0',
    attributes: {
      title: 'Radio units',
      description: 'Daymark replaces this dashboard when its indexer starts. Save a copy to change it.',
      panelsJSON: JSON.stringify(panels),
      optionsJSON: JSON.stringify({ useMargins: true, syncColors: true, syncCursor: true, hidePanelTitles: false }),
      timeRestore: true,
      timeFrom: 'now-15m',
      timeTo: 'now',
      refreshInterval: { pause: false, value: 10_000 },
      kibanaSavedObjectMeta: { searchSourceJSON: JSON.stringify({ query: kql(''), filter: [] }) },
    },
    references: CHARTS.map(({ id }) => ({ type: 'lens', id: `daymark-${id}`, name: `${id}:panel_${id}` })),
  };
}

/** In the format of Kibana's saved-object export: one object a line. */
export function savedObjectsFile(): string {
  const dataView = {
    type: 'index-pattern',
    id: DATA_VIEW_ID,
    coreMigrationVersion: '8.8.0',
    typeMigrationVersion: '8.0.0',
    attributes: { name: 'Daymark telemetry', title: SAMPLE_INDICES, timeFieldName: '@timestamp' },
    references: [],
  };
  return [dataView, ...CHARTS.map(lensOf), dashboard()].map((object) => `${JSON.stringify(object)}\n`).join('');
}
