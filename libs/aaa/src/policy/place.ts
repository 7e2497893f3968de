import { joinKeys, type Path } from '#yang-data';
import { BoundedMap } from '../bounded-map.js';
import type { NamedStep, NodeName } from './node-name.js';
import { afterText, closureOf, MOUNT, type Move, movesOf, type Position } from './pattern.js';

const MAX_PLACES = 20_000;
const MAX_TEXT_STEPS = 64;

/** Where a step to one schema node leads. */
interface Fork {
  readonly always: readonly Position[];
  readonly byKey: ReadonlyMap<string, readonly Position[]>;
  readonly tested: readonly Move[];
  /** For an entry that no pattern singles out. */
  readonly usual: Place;
  /** For those that are singled out by `byKey` alone. */
  readonly known: Map<string, Place>;
}

/** The places of one set of policies. Equal ones are made once, so that what is learned about a place is kept. */
export class Places {
  private readonly known = new Map<string, Place>();

  of(reached: readonly Position[]): Place {
    const positions = [...new Set(reached.flatMap(closureOf))];
    const id = positions
      .map((position) => position.id)
      .sort()
      .join();
    let place = this.known.get(id);
    if (!place) {
      place = new Place(this, positions);
      if (this.known.size < MAX_PLACES) this.known.set(id, place);
    }
    return place;
  }
}

/**
 * A point in the tree of all resources, known by how far each pattern has matched on the way there. These are the
 * states of an automaton that is built as it is used, so a step costs a look-up however many policies there are.
 */
export class Place {
  /** The rank of the first policy that matches here; `Infinity` if none does. */
  readonly rank: number;
  private readonly forks = new WeakMap<NodeName, Fork>();
  private readonly texts = new BoundedMap<string, Place>(MAX_TEXT_STEPS);

  constructor(
    private readonly places: Places,
    readonly positions: readonly Position[],
  ) {
    this.rank = positions.reduce((first, { rank, segment }) => (segment ? first : Math.min(first, rank)), Infinity);
  }

  /** One step down in the data. With no keys, a list stands for those of its entries that no pattern singles out. */
  child(node: NodeName, keys?: readonly string[]): Place {
    const { always, byKey, tested, usual, known } = this.forkFor(node);
    if (!keys || byKey.size + tested.length === 0) return usual;
    const key = joinKeys(keys);
    const named = byKey.get(key);
    const passed = tested.filter(({ accepts }) => accepts!(keys)).map(({ to }) => to);
    if (passed.length) return this.places.of([...always, ...(named ?? []), ...passed]);
    if (!named) return usual;
    if (!known.has(key)) known.set(key, this.places.of([...always, ...named]));
    return known.get(key)!;
  }

  /** Whether some entries of the list lead elsewhere than the others. */
  singlesOut(node: NodeName): boolean {
    const { byKey, tested } = this.forkFor(node);
    return byKey.size + tested.length > 0;
  }

  descend(path: readonly NamedStep[]): Place {
    return path.reduce<Place>((place, { schema, keys }) => place.child(schema, keys), this);
  }

  /** One segment of a URL that is not data. */
  text(segment: string): Place {
    let place = this.texts.get(segment);
    if (!place) {
      place = this.places.of(this.positions.flatMap((position) => afterText(position, segment) ?? []));
      this.texts.set(segment, place);
    }
    return place;
  }

  /** The root of what is mounted at a path below this place; with no path, this place itself. */
  mount(at: Path): Place {
    return at.length ? this.descend(at).text(MOUNT) : this;
  }

  private forkFor(node: NodeName): Fork {
    let fork = this.forks.get(node);
    if (fork) return fork;
    const moves = this.positions.flatMap((position) => movesOf(position, node));
    const always = moves.filter(({ key, accepts }) => key === undefined && !accepts).map(({ to }) => to);
    const byKey = new Map<string, Position[]>();
    for (const { key, to } of moves) if (key !== undefined) byKey.set(key, [...(byKey.get(key) ?? []), to]);
    const tested = moves.filter(({ accepts }) => accepts);
    fork = { always, byKey, tested, usual: this.places.of(always), known: new Map() };
    this.forks.set(node, fork);
    return fork;
  }
}
