export const requests = { count: 0 };

export const note = (): void => void requests.count++;
