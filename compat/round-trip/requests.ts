import Stripe from 'stripe';

export const requests = { count: 0 };

export const note = (): void => void requests.count++;

export const fetch = async (): Promise<Response> => {
  note();
  return new Response('{"id":"real"}', { headers: { 'content-type': 'application/json' } });
};

export const createStripe = (): Stripe =>
  new Stripe('key', { httpClient: Stripe.createFetchHttpClient(fetch) });
