# From the project's folder: docker build -f deploy/Dockerfile -t advisor .
FROM python:3.12-slim AS build
WORKDIR /source
COPY pyproject.toml README.md ./
COPY advisor advisor
RUN python -m venv /opt/advisor && /opt/advisor/bin/pip install --no-cache-dir .
# For any processor of this architecture, so that no start has to compile.
RUN /opt/advisor/bin/advisor compile --generic

FROM python:3.12-slim
RUN useradd --uid 10001 --no-create-home --shell /usr/sbin/nologin advisor \
    && install -d -o advisor -g advisor /var/lib/advisor /var/cache/advisor
COPY --from=build /opt/advisor /opt/advisor
ENV PATH=/opt/advisor/bin:$PATH \
    ADVISOR_STATE_DIR=/var/lib/advisor \
    ADVISOR_CACHE_DIR=/var/cache/advisor \
    ADVISOR_METRICS_HOST=0.0.0.0 \
    ADVISOR_METRICS_PORT=9464
USER 10001
VOLUME ["/var/lib/advisor", "/var/cache/advisor"]
EXPOSE 9464
HEALTHCHECK --start-period=30s CMD ["python", "-c", "import os, urllib.request as web; web.urlopen('http://127.0.0.1:%s/healthz' % os.environ['ADVISOR_METRICS_PORT'], timeout=5)"]
ENTRYPOINT ["advisor"]
CMD ["serve", "/etc/advisor/scenario.yaml"]
