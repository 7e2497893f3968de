import { type ReactNode, useMemo } from 'react';
import { optionsOf } from '../ui/fields';
import { useDevices } from './devices';

interface Props {
  readonly value: string;
  /** What choosing no device means. */
  readonly none: string;
  readonly onChange: (device: string) => void;
}

export function DevicePicker({ value, none, onChange }: Props): ReactNode {
  const { data } = useDevices({ live: false });
  const options = useMemo(() => {
    const names = data?.map((device) => device['node-id']) ?? [];
    return optionsOf(!value || names.includes(value) ? names : [value, ...names]);
  }, [data, value]);
  return (
    <select className="picker" aria-label="Device" value={value} onChange={({ target }) => onChange(target.value)}>
      <option value="">{none}</option>
      {options}
    </select>
  );
}
