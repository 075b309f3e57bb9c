import type { Operation } from "../../hdl/coherence/operations.js";
import type { processorPort } from "../../hdl/coherence/ports.js";
import { misuse, type Probes } from "../../sim/probe.js";
import type { Bench } from "../bench.js";
import { ViolationError } from "../system/violation.js";
import type { Address } from "./words.js";

export interface Request {
  readonly op: Operation;
  readonly address?: Address;
  readonly data?: number;
  readonly expected?: number;
  /** Default: the whole word. */
  readonly byteEnable?: number;
}

/** Plays one processor. Each call presents its request at once, and returns just after the edge that takes `done`. */
export class ProcessorDriver {
  /** @internal */
  constructor(
    private readonly bench: Pick<Bench, "until" | "model">,
    private readonly port: Probes<ReturnType<typeof processorPort>>,
    private readonly name: string,
    cycle: () => number,
  ) {
    bench.model(() => {
      const message = `${name} is told \`done\` in cycle ${cycle()}, but asked for nothing`;
      throw new ViolationError({ rule: "done-without-request", message, cycle: cycle() });
    }, port.done.and(port.valid.not()));
  }

  read(address: Address): Promise<number> {
    return this.access({ op: "read", address });
  }

  async write(address: Address, data: number, byteEnable?: number): Promise<void> {
    await this.access({ op: "write", address, data, byteEnable });
  }

  /** Any operation. Gives the word that was there before it. */
  async access({ op, address = 0, data = 0, expected = 0, byteEnable }: Request): Promise<number> {
    const { port } = this;
    if (port.valid.value === 1) {
      const hint = "A processor makes one access at a time. Await or join the earlier one.";
      throw misuse("AGENT BUSY", `${this.name} is given a ${op} while its ${port.op.value} is not done`, hint);
    }
    port.op.set(op);
    port.address.set(address);
    port.data.set(data);
    port.expected.set(expected);
    port.byteEnable.set(byteEnable ?? 2 ** port.byteEnable.width - 1);
    port.valid.set(1);
    const [result] = await this.bench.until(port.done, port.result);
    port.valid.set(0);
    return result;
  }
}
