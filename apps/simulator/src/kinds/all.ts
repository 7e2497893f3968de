import { roadm, xponder } from '../optical/kinds.js';
import type { Kind } from './kind.js';
import { rpi } from './rpi.js';
import { ru } from './ru/ru.js';

export const KINDS: ReadonlyMap<string, Kind> = new Map(Object.entries({ rpi, ru, roadm, xponder }));
