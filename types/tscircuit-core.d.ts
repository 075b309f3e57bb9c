// The part of @tscircuit/core that the schematic uses. Its own types are 10 MB, and do not check under NodeNext.

type Fields = Record<string, unknown>;

/** The elements of one type in the Circuit JSON. */
interface Table<Id extends string> {
  insert(fields: Fields): Record<Id, string>;
  update(id: string, fields: Fields): void;
}

type ElementType =
  | ("source_component" | "source_port" | "source_net" | "source_trace")
  | ("schematic_port" | "schematic_trace" | "schematic_net_label" | "schematic_text");

export type Database = { readonly [Type in ElementType]: Table<`${Type}_id`> };

declare class Component {
  constructor(props: Fields);
  add(child: Component): void;
}

export class Board extends Component {
  doInitialSchematicTraceRender(): void;
  selectOne(selector: string): Port;
}

export class Chip extends Component {
  readonly source_component_id: string;
}

export interface Port {
  readonly source_port_id: string;
  readonly schematic_port_id: string;
}

export class Net extends Component {
  readonly source_net_id: string;
}

export class Trace extends Component {
  readonly source_trace_id: string;
}

export class RootCircuit {
  constructor(options: { platform: Fields });
  readonly db: Database;
  add(board: Board): void;
  renderUntilSettled(): Promise<void>;
  getCircuitJson(): ({ type: string } & Fields)[];
}
