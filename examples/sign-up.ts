import { send } from './mailer';

export async function signUp(address: string): Promise<void> {
  await send(address, 'Welcome');
}
