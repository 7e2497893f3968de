import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { send } from '../api/http';
import { useData } from '../api/queries';
import { restconfUrl, withQuery } from '../api/urls';
import { Dialog } from '../ui/dialog';
import { matcherFor, SearchBox } from '../ui/fields';
import { DialogButton } from '../ui/form-dialog';
import { count, naturally } from '../ui/format';
import { useParameter } from '../ui/location';
import { Card, Code, Facts, Table } from '../ui/page';
import { Empty, Loaded } from '../ui/states';
import { type Device } from './devices';

interface Module {
  readonly name: string;
  readonly revision: string;
  readonly namespace: string;
  readonly feature?: readonly string[];
}

function ModuleText({ device, module, onClose }: { device: string; module: Module; onClose: () => void }): ReactNode {
  const { name, revision } = module;
  const url = withQuery(restconfUrl('modules', device, `/${encodeURIComponent(name)}`), { revision });
  const text = useQuery({
    queryKey: ['text', url],
    queryFn: async ({ signal }) => (await send({ url, headers: { Accept: 'application/yang' } }, signal)).text(),
  });
  return (
    <Dialog title={name} wide onClose={onClose}>
      <div className="dialog-body">
        <Loaded query={text}>{(yang) => <Code>{yang}</Code>}</Loaded>
      </div>
    </Dialog>
  );
}

function Modules({ device }: { device: string }): ReactNode {
  const query = useData<{ module?: Module[] }>(restconfUrl('modules', device));
  const matches = matcherFor(useParameter('q'));
  const all = query.data?.module ?? [];
  const found = all.filter(({ name, namespace }) => matches(`${name} ${namespace}`));
  return (
    <Card
      title="Modules"
      lead={query.data && count(all.length, 'module')}
      actions={<SearchBox label="Search modules" />}
      flush
    >
      <Loaded query={query}>
        {() =>
          found.length ? (
            <Table columns={['Name', 'Revision', 'Namespace']}>
              {found
                .sort((a, b) => naturally(a.name, b.name))
                .map((module) => (
                  <tr key={`${module.name}@${module.revision}`}>
                    <td className="nowrap">
                      <DialogButton
                        className="link"
                        dialog={(close) => <ModuleText device={device} module={module} onClose={close} />}
                      >
                        {module.name}
                      </DialogButton>
                    </td>
                    <td className="nowrap">{module.revision}</td>
                    <td>
                      <code className="muted">{module.namespace}</code>
                      {module.feature && <small>Features: {module.feature.join(', ')}</small>}
                    </td>
                  </tr>
                ))}
            </Table>
          ) : (
            <Empty title="No module matches" />
          )
        }
      </Loaded>
    </Card>
  );
}

export function ModulesTab({ device }: { device: Device }): ReactNode {
  if (device['connection-status'] !== 'connected') return <Empty title="Its modules are known once it is connected" />;
  const unusable = device['unavailable-capabilities']?.['unavailable-capability'] ?? [];
  return (
    <>
      {unusable.length > 0 && (
        <Card title="Announced, but not usable">
          <Facts of={Object.fromEntries(unusable.map((each) => [each.capability, each['failure-reason']]))} />
        </Card>
      )}
      <Modules device={device['node-id']} />
    </>
  );
}
