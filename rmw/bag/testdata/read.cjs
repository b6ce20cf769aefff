// Prints the messages of an MCAP file as Foxglove's libraries decode them: once through the index,
// and once as a stream. Both readers check every checksum.
const fs = require("node:fs");
const { McapIndexedReader, McapStreamReader } = require("@mcap/core");
const { parse } = require("@foxglove/rosmsg");
const { MessageReader } = require("@foxglove/rosmsg2-serialization");
const fzstd = require("fzstd");

const file = new Uint8Array(fs.readFileSync(process.argv[2]));
const decompressHandlers = { zstd: (data) => fzstd.decompress(data) };

function print(schemas, channels, message) {
  const channel = channels.get(message.channelId);
  const text = new TextDecoder().decode(schemas.get(channel.schemaId).data);
  const value = new MessageReader(parse(text, { ros2: true })).readMessage(message.data);
  console.log(channel.topic, String(message.logTime), JSON.stringify(value, (_, v) => (ArrayBuffer.isView(v) ? [...v] : v)));
}

async function main() {
  const readable = {
    size: async () => BigInt(file.length),
    read: async (offset, size) => file.slice(Number(offset), Number(offset + size)),
  };
  const indexed = await McapIndexedReader.Initialize({ readable, decompressHandlers });
  for await (const message of indexed.readMessages({ validateCrcs: true })) {
    print(indexed.schemasById, indexed.channelsById, message);
  }
  const stream = new McapStreamReader({ decompressHandlers, validateCrcs: true });
  const [schemas, channels] = [new Map(), new Map()];
  stream.append(file);
  for (let record; (record = stream.nextRecord()); ) {
    if (record.type === "Schema") schemas.set(record.id, record);
    if (record.type === "Channel") channels.set(record.id, record);
    if (record.type === "Message") print(schemas, channels, record);
  }
  if (!stream.done()) throw new Error("the file has no footer");
}

main();
