FROM python:3.11-slim-bookworm

COPY pyproject.toml constraints.txt README.md /src/
COPY src /src/src
RUN pip install --no-cache-dir --constraint /src/constraints.txt /src \
    && rm -r /src \
    && useradd --system --uid 10001 boilerwatch \
    && install -d -o boilerwatch /var/lib/boilerwatch

USER 10001
ENTRYPOINT ["boilerwatch"]
CMD ["run", "/etc/boilerwatch/plant.toml"]
