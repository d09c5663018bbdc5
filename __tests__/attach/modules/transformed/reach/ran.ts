/** The fixtures note here what really ran, so that a spec need not take a spy's word for it. */
export const ran: string[] = [];
export const note = (text: string): string => (ran.push(text), text);
