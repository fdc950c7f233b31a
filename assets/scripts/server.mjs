// Calls the server's Dash callbacks.

const TIMEOUT_MS = 20_000;

export const prefix = JSON.parse(
  document.getElementById("_dash-config").textContent,
).requests_pathname_prefix;

/** Resolves to the callback's answer. Rejects only if the server gave none. */
export async function call(name, message, timeout = TIMEOUT_MS) {
  const response = await fetch(`${prefix}_dash-update-component`, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    signal: AbortSignal.timeout(timeout),
    body: JSON.stringify({
      output: `${name}-reply.data`,
      outputs: { id: `${name}-reply`, property: "data" },
      inputs: [{ id: `${name}-request`, property: "data", value: message }],
      changedPropIds: [`${name}-request.data`],
    }),
  });
  if (response.status >= 500) throw new Error(response.statusText);
  if (response.ok) return (await response.json()).response[`${name}-reply`].data;
  const refusal = await response.json().catch(() => ({}));
  return { problem: { message: refusal.message ?? `The server refused: ${response.statusText}.` } };
}
