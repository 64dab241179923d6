# From the repository's root: docker build -f deploy/Dockerfile -t vfco-daemon .

FROM python:3.13-slim-trixie AS build
RUN apt-get update \
    && apt-get install --yes --no-install-recommends gcc libc6-dev \
    && rm -rf /var/lib/apt/lists/*
WORKDIR /src
COPY pyproject.toml setup.py MANIFEST.in README.md LICENSE ./
COPY vfco_daemon vfco_daemon
RUN python -m venv /opt/vfco \
    && /opt/vfco/bin/pip install --no-cache-dir .

FROM python:3.13-slim-trixie
RUN groupadd --gid 10001 vfco \
    && useradd --uid 10001 --gid vfco --no-create-home --shell /usr/sbin/nologin vfco \
    && install -d -o vfco -g vfco -m 0700 /var/lib/vfco
COPY --from=build /opt/vfco /opt/vfco
# The daemon refuses this address unless it is given a token.
ENV PATH=/opt/vfco/bin:$PATH \
    VFCO_LISTEN=0.0.0.0:8470 \
    VFCO_STATE_DIR=/var/lib/vfco
# By number, so that Kubernetes can tell that it is not root.
USER 10001:10001
VOLUME /var/lib/vfco
EXPOSE 8470
HEALTHCHECK --timeout=5s CMD ["python", "-c", \
    "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8470/healthz')"]
ENTRYPOINT ["vfco"]
CMD ["serve"]
