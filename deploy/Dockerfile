# From the project's root: docker build -f deploy/Dockerfile -t wakeledger .
FROM python:3.12-slim-bookworm AS build
COPY . /source
RUN python -m venv /opt/wakeledger \
 && /opt/wakeledger/bin/pip install --no-cache-dir -c /source/constraints.txt /source

FROM python:3.12-slim-bookworm
RUN apt-get update \
 && apt-get install -y --no-install-recommends libpango-1.0-0 libpangoft2-1.0-0 \
    libharfbuzz-subset0 fonts-dejavu-core \
 && rm -rf /var/lib/apt/lists/* \
 && useradd --system --user-group --groups dialout --uid 10001 wakeledger \
 && install -d -o wakeledger -g wakeledger /ship
COPY --from=build /opt/wakeledger /opt/wakeledger
ENV PATH=/opt/wakeledger/bin:$PATH WAKELEDGER_DIR=/ship XDG_CACHE_HOME=/tmp
USER wakeledger
VOLUME /ship
HEALTHCHECK --start-period=60s \
  CMD ["python", "-c", "import urllib.request as u; u.urlopen('http://127.0.0.1:8080/healthz')"]
ENTRYPOINT ["wakeledger"]
CMD ["run"]
