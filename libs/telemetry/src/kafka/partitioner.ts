import type { ICustomPartitioner, PartitionMetadata } from 'kafkajs';

const MAX_KEYS = 50_000;

/** Works out a key's partition once for each version of a topic's metadata: kafkajs hashes keys with BigInts. */
export function remembering(create: ICustomPartitioner): ICustomPartitioner {
  return () => {
    const partitionOf = create();
    const known = new WeakMap<PartitionMetadata[], Map<unknown, number>>();
    return (choice) => {
      const { partitionMetadata, message } = choice;
      let byKey = known.get(partitionMetadata);
      if (!byKey || byKey.size >= MAX_KEYS) known.set(partitionMetadata, (byKey = new Map<unknown, number>()));
      let partition = byKey.get(message.key);
      if (partition === undefined) byKey.set(message.key, (partition = partitionOf(choice)));
      return partition;
    };
  };
}
