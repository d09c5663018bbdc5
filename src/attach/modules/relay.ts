import { hasProceeded } from '../../core/answers/answer';
import { frameThatCalled } from '../../core/calls/call-site';
import { currentSender } from '../../core/calls/senders';
import { isPackageFile } from '../../core/runner';
import type { Gate } from '../../core/spies/gate';
import type { Route, Router } from '../../core/spies/invoke';
import type { Callable } from '../../language/reflection';
import type { Birth } from './loaded/birth';
import { isTestFile } from './loaded/test-code';

/** Leads all calls of a declared function to that gate, until it ends. */
export function lend(birth: Birth, gate: Gate): void {
  birth.lendTo(gate, gate.proxy === birth.proxy ? gate : new Relay(birth, gate));
  gate.whenEnded(() => birth.takeBack());
}

/** Routes the calls of a declared function whose handle is another one: those by name, or through an early reference. */
class Relay implements Router {
  readonly isOfDouble = false;

  constructor(
    private readonly birth: Birth,
    private readonly gate: Gate,
  ) {}

  defaultThis(): undefined {
    return undefined;
  }

  realFor(): Callable {
    return this.birth.real;
  }

  route(receiver: unknown): Route | undefined {
    if (this.isStubCallingSavedReference()) return undefined;
    const route = this.gate.route(receiver);
    return route && { ...route, isPastHandle: true };
  }

  /** `const real = api.get` before spying is how a stub reaches a real method. */
  private isStubCallingSavedReference(): boolean {
    const running = currentSender();
    if (!running?.stubbed || hasProceeded(running) || !running.spies.includes(this.gate.spy!))
      return false;
    // The runner's own mock calls what `mockImplementation(real)` was given.
    const file = frameThatCalled(this.gate.apply)?.file ?? '';
    return isTestFile(file) || isPackageFile(file);
  }
}
