FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY wearwatch wearwatch
RUN python -m venv /opt/wearwatch \
 && /opt/wearwatch/bin/pip install --no-cache-dir --constraint constraints.txt '.[postgresql,mqtt,avro]'

FROM python:3.11-slim
RUN useradd --uid 10001 --user-group --no-create-home wearwatch \
 && install -d -o wearwatch -g wearwatch /var/lib/wearwatch
COPY --from=build /opt/wearwatch /opt/wearwatch
COPY deploy/compose/wearwatch.toml /etc/wearwatch/wearwatch.toml
ENV PATH=/opt/wearwatch/bin:$PATH PYTHONUNBUFFERED=1
USER 10001:10001
# Every command finds wearwatch.toml here.
WORKDIR /etc/wearwatch
VOLUME /var/lib/wearwatch
EXPOSE 9780
HEALTHCHECK --interval=15s --timeout=10s --start-period=60s \
  CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:9780/healthz', timeout=8)"]
ENTRYPOINT ["wearwatch"]
CMD ["run"]
