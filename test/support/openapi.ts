/** A gateway's OpenAPI document, with each named schema in place of its references. */
export async function resolvedDocument(api) {
  const { body: document } = await api('/openapi.json');
  const resolve = (node) =>
    JSON.parse(JSON.stringify(node), (_key, value) =>
      value?.$ref ? resolve(document.components.schemas[value.$ref.split('/').at(-1)]) : value,
    );
  return resolve(document);
}
