import type { Context } from '../../context.js';
import { errorMessage } from '../../problem.js';
import { entraCredential, explainEntraError } from '../../stores/azure/credentials.js';
import { Requests, type Service } from '../../stores/cloud/requests.js';

const API_VERSION = '2023-05-01';
const TIMEOUT_MS = 30_000;

class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

const statusOf = (error: unknown): number | undefined => (error instanceof Refusal ? error.status : undefined);

const FRONT_DOOR: Service = {
  status: statusOf,
  // Both are what fetch throws when no answer comes.
  isPassing: (error) => ['TimeoutError', 'TypeError'].includes((error as Error).name),
  unreachable: 'Check the network, and AZURE_RESOURCE_MANAGER_URL if it is set.',
  explain: (error) =>
    explainEntraError(error) ?? {
      reason: errorMessage(error),
      hint: 'Check `purge.frontDoor`, and that the identity has Microsoft.Cdn/profiles/afdEndpoints/purge/action on it.',
    },
};

/** One request to Azure Resource Manager, which does not warrant its SDK. */
export async function purgeFrontDoor(
  endpointId: string,
  contentPaths: string[],
  { env, signal }: Context,
): Promise<void> {
  const manager = (env.AZURE_RESOURCE_MANAGER_URL || 'https://management.azure.com').replace(/\/$/, '');
  const send = async (): Promise<void> => {
    const token = env.AZURE_ACCESS_TOKEN || (await (await entraCredential()).getToken(`${manager}/.default`))?.token;
    const response = await fetch(`${manager}${endpointId}/purge?api-version=${API_VERSION}`, {
      method: 'POST',
      headers: { authorization: `Bearer ${token?.trim()}`, 'content-type': 'application/json' },
      body: JSON.stringify({ contentPaths }),
      redirect: 'error',
      signal: AbortSignal.any([signal, AbortSignal.timeout(TIMEOUT_MS)]),
    });
    const answer = (await response.json().catch(() => undefined)) as { error?: { code?: string } } | undefined;
    if (!response.ok)
      throw new Refusal(response.status, `Azure answered ${response.status} ${answer?.error?.code ?? ''}`.trim());
  };
  await new Requests(FRONT_DOOR, {}).run(`purge Front Door ${endpointId.split('/').at(-1)}`, send, signal);
}
