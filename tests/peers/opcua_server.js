// An OPC UA server on loopback, with one node of each kind that a collector must tell apart.
const { OPCUAServer, DataType, StatusCodes, MessageSecurityMode, SecurityPolicy } = require("node-opcua");

(async () => {
  const server = new OPCUAServer({
    port: Number(process.argv[2]),
    host: "127.0.0.1",
    hostname: "127.0.0.1",
    securityModes: [MessageSecurityMode.None],
    securityPolicies: [SecurityPolicy.None],
  });
  await server.initialize();
  const space = server.engine.addressSpace;
  const add = (name, dataType, value, status = StatusCodes.Good) => {
    const node = space.getOwnNamespace().addVariable({
      organizedBy: space.rootFolder.objects, browseName: name, nodeId: `s=${name}`, dataType,
    });
    node.setValueFromSource({ dataType, value }, status);
    return node;
  };
  add("STEADY", DataType.Float, 171.5);
  add("FLAME", DataType.Boolean, true);
  add("FAILED", DataType.Double, 1.0, StatusCodes.BadSensorFailure);
  add("DOUBTFUL", DataType.Double, 3.5, StatusCodes.UncertainSensorNotAccurate);
  const counter = add("COUNTER", DataType.Int32, 0);
  let count = 0;
  setInterval(() => counter.setValueFromSource({ dataType: DataType.Int32, value: ++count }), 300);
  await server.start();
})();
