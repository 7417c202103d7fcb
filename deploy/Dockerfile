# From the repository's root, for the gateway, one service or (without --target) the whole suite:
#   docker build --file deploy/Dockerfile --target routing --tag drayline-routing:0.1.0 .
FROM python:3.11-slim-bookworm AS base
# Kernels are compiled for this CPU. `x86-64-v3` is faster where every machine has AVX2.
ARG CPU=generic
ENV PATH=/opt/drayline/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    NUMBA_CPU_NAME=$CPU \
    NUMBA_CPU_FEATURES="" \
    DRAYLINE_DATA_DIR=/var/lib/drayline \
    DRAYLINE_REQUIRE_KEYS=true
RUN useradd --uid 10001 --user-group --home-dir /var/lib/drayline --create-home drayline
WORKDIR /var/lib/drayline
EXPOSE 8000

FROM base AS gateway
RUN --mount=target=/source sh /source/deploy/install.sh gateway /opt/drayline
USER 10001:10001
CMD ["drayline", "serve", "gateway", "--host", "0.0.0.0", "--port", "8000"]

FROM base AS location
RUN --mount=target=/source sh /source/deploy/install.sh location /opt/drayline
USER 10001:10001
CMD ["drayline", "serve", "location", "--host", "0.0.0.0", "--port", "8000"]

FROM base AS routing
RUN --mount=target=/source sh /source/deploy/install.sh routing /opt/drayline
USER 10001:10001
CMD ["drayline", "serve", "routing", "--host", "0.0.0.0", "--port", "8000"]

FROM base AS inventory
RUN --mount=target=/source sh /source/deploy/install.sh inventory /opt/drayline
USER 10001:10001
CMD ["drayline", "serve", "inventory", "--host", "0.0.0.0", "--port", "8000"]

FROM base AS warehouse
RUN --mount=target=/source sh /source/deploy/install.sh warehouse /opt/drayline
USER 10001:10001
CMD ["drayline", "serve", "warehouse", "--host", "0.0.0.0", "--port", "8000"]

FROM base AS cost-model
RUN --mount=target=/source sh /source/deploy/install.sh cost-model /opt/drayline
USER 10001:10001
CMD ["drayline", "serve", "cost-model", "--host", "0.0.0.0", "--port", "8000"]

FROM base AS suite
RUN --mount=target=/source sh /source/deploy/install.sh suite /opt/drayline
USER 10001:10001
CMD ["drayline", "serve", "--host", "0.0.0.0", "--port", "8000"]
