/** The one place that decides which devices this process connects. Alone, that is all of them. */
export class Placement {
  private rule: (nodeId: string) => boolean = () => true;
  private readonly listeners: (() => void)[] = [];

  holds(nodeId: string): boolean {
    return this.rule(nodeId);
  }

  /** Every device is judged again: those that the rule takes away are disconnected, and new ones dialled. */
  decideBy(rule: (nodeId: string) => boolean): void {
    this.rule = rule;
    for (const listener of this.listeners) listener();
  }

  onChange(listener: () => void): void {
    this.listeners.push(listener);
  }
}
