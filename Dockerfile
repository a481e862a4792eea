# test/system/docker.test.ts performs these steps without Docker, and knows only the instructions used here.

# Node 22: better-sqlite3 12 aborts at random once compiled against Node 24.19 or later (nodejs/node#65446).
FROM node:22-trixie AS package
WORKDIR /build
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY . .
# Packing builds first. The image then holds the same files as the npm package.
RUN npm pack && tar -xzf sas-gateway-*.tgz

# The full image has the compiler that better-sqlite3 needs when it finds no prebuilt binary.
FROM node:22-trixie AS dependencies
WORKDIR /build
COPY package.json package-lock.json ./
# The Prisma CLI and TypeScript are optional peers of @prisma/client, so --omit=dev alone keeps them.
RUN npm ci --omit=dev --omit=optional --ignore-scripts && npm rebuild better-sqlite3
# Some libraries publish their tests, private keys included.
RUN find node_modules -type d \( -name test -o -name tests \) -prune -exec rm -r {} +

FROM node:22-trixie-slim
ENV NODE_ENV=production
ENV PATH=/app/bin:$PATH
ENV HEALTHCHECK_URL=http://127.0.0.1:9090/readyz
WORKDIR /app
COPY --from=dependencies /build/node_modules node_modules
COPY --from=package /build/package .
RUN mkdir bin && ln -s ../dist/cli/main.js bin/sas-gateway

# sas-gateway.yaml and certs/ are mounted here. data/ is the only place to write, whichever user runs the image.
WORKDIR /gateway
RUN mkdir -m 1777 data
USER 1000:1000
EXPOSE 8443 8080
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
  CMD ["node", "-e", "fetch(process.env.HEALTHCHECK_URL).then(({ ok }) => process.exit(ok ? 0 : 1), () => process.exit(1))"]
ENTRYPOINT ["sas-gateway"]
CMD ["serve"]
