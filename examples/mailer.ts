export function send(address: string, text: string): Promise<void> {
  throw new Error(`No mail server to send "${text}" to ${address}.`);
}
