import type { Member } from '../../core/slots/slot';
import { DirectGate, gateOf, type Gate } from '../../core/spies/gate';
import { attempt } from '../../language/reflection';
import { isClass } from '../../language/source/kinds';
import { misuse } from '../../text/misuse';
import { constructionName } from '../../text/names';
import { singleLine } from '../../text/print-value';
import type { Lineage } from '../objects/lineage';
import { spyOnMember } from '../objects/member-spies';
import { modules, type ModuleFunction } from './module-registry';

/** The gate of the spy on a module's function, or on the constructions of its class. Undefined if a locked export holds it. */
export function spyOnFunction(fn: ModuleFunction): Gate | undefined {
  const existing = gateOf(fn.handle);
  if (existing) return existing;
  const { original, birth, name, module } = fn;
  const isMade = isClass(original);
  const gate = new DirectGate(
    {
      kind: 'function',
      target: fn,
      key: name,
      access: 'value',
      owner: module.actor,
      name: isMade ? constructionName(original) : singleLine(name),
      actor: isMade ? undefined : module.actor,
      receiver: 'this',
    },
    original,
    birth?.real,
  );
  birth?.lendTo(gate);
  gate.onEnd = (): void => {
    fn.leadTo(undefined);
    birth?.lendTo(undefined);
  };
  return fn.leadTo(gate.proxy) ? gate : void gate.end();
}

export function explainLockedExport({ name, module }: ModuleFunction): TypeError {
  return misuse(
    `${name} of ${module.name} cannot be spied on: it is no declared function, and the exports that hold it are locked.`,
    'Spy on the function that it was made from, or replace the module with jest.mock or vi.mock.',
  );
}

/** The same for a method, which sees its siblings' calls too if a rewritten factory made the object. */
export function spyOnMethod(lineage: Lineage, member: Member): Gate | undefined {
  const gate = spyOnMember(lineage, member, 'value');
  const closures = modules.isInUse ? modules.closures.get(lineage.target) : undefined;
  if (!gate || !closures || gate.keeper) return gate;
  const list = JSON.parse(closures.list) as [key: string, variable: string][];
  const index = list.findIndex(
    ([key], each) => key === member.key && closures.values[each] === member.descriptor.value,
  );
  if (index < 0) return gate;
  gate.variable = list[index]![1];
  attempt(() => closures.assign(index, gate.proxy));
  gate.onEnd = (): void => attempt(() => closures.assign(index, gate.original));
  return gate;
}
