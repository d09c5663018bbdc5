import { attempt, ownValue } from '../../language/reflection';
import { unwrap } from '../../language/stand-ins';
import { interceptorOf } from './loaded/interceptor';
import { variablesLeadingTo } from './loaded/lookup';
import { valueIn } from './loaded/redirects';
import { modules } from './loaded/registry';

/**
 * The name that transformed code gives to an object, for messages: that of a top-level variable
 * which holds it, or of the variable or key where its literal was written.
 */
export function variableNameOf(object: object): string | undefined {
  if (!modules.isInUse) return undefined;
  const holders = variablesLeadingTo([object]).filter(
    (variable) => variable.note.kind === 'own' && unwrap(valueIn(variable)) === object,
  );
  const [variable] = holders.sort((a, b) => Number(a.module.isTest) - Number(b.module.isTest));
  if (variable)
    return variable.note.name === 'default' ? variable.module.label : variable.note.name;
  for (const key of attempt(() => Reflect.ownKeys(object)) ?? []) {
    const interceptor = interceptorOf(unwrap(ownValue(object, key)));
    if (interceptor?.home === object && interceptor.homeName) return interceptor.homeName;
  }
  return modules.byExports.get(object)?.label;
}
