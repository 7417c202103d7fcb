# From the repository's root: docker build --file deploy/Dockerfile --tag drayline:0.1.0 .
FROM python:3.11-slim-bookworm AS install
COPY . /source
RUN python -m venv /opt/drayline \
    && /opt/drayline/bin/pip install --no-cache-dir --constraint /source/constraints.txt /source
# Numba's cache remembers file times, of which an image keeps only whole seconds.
RUN find /opt/drayline -path '*/site-packages/drayline*' -name '*.py' \
        -exec touch --date=2026-01-01 {} + \
    && /opt/drayline/bin/python -m compileall -q /opt/drayline/lib/python3.11/site-packages/drayline*

FROM python:3.11-slim-bookworm
# Kernels are compiled for this CPU. `x86-64-v3` is faster where every machine has AVX2.
ARG CPU=generic
ENV PATH=/opt/drayline/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    NUMBA_CACHE_DIR=/var/cache/drayline \
    NUMBA_CPU_NAME=$CPU \
    NUMBA_CPU_FEATURES="" \
    DRAYLINE_DATA_DIR=/var/lib/drayline
RUN useradd --uid 10001 --user-group --home-dir /var/lib/drayline --create-home drayline \
    && install --directory --owner drayline --group drayline /var/cache/drayline
COPY --from=install /opt/drayline /opt/drayline
USER 10001:10001
WORKDIR /var/lib/drayline
RUN drayline compile
EXPOSE 8000
ENV DRAYLINE_REQUIRE_KEYS=true
CMD ["drayline", "serve", "--host", "0.0.0.0"]
