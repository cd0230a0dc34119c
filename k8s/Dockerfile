# From the top of the repository, with the .NET 10 images of your own registry:
#   docker build -f k8s/Dockerfile -t epsilon:0.1.0 --build-arg DOTNET=REGISTRY/dotnet .
ARG DOTNET=dotnet

FROM ${DOTNET}/sdk:10.0 AS build
WORKDIR /source
COPY . .
RUN dotnet publish src/Epsilon -c Release -o /opt/epsilon

# The full image, since vendors' PKCS#11 modules expect glibc and the C++ library.
FROM ${DOTNET}/aspnet:10.0
COPY --from=build /opt/epsilon /opt/epsilon
RUN install -d -o 1654 -g 1654 /var/lib/epsilon
ENV PATH=/opt/epsilon:$PATH DOTNET_EnableDiagnostics=0 EPSILON_DATA=/var/lib/epsilon
USER 1654:1654
VOLUME /var/lib/epsilon
EXPOSE 5300/udp 5300/tcp 8053
ENTRYPOINT ["epsilon"]
CMD ["serve", "--listen", "0.0.0.0:5300", "--http", "0.0.0.0:8053"]
