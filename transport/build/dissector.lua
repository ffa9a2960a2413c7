local HEADERS, ENCODING, MAX_FRAME, PRICE_DIGITS = 14, 0xEB50, 8192, 8

local outcry = Proto("outcry", "Outcry SBE")
local protocol_fields, by_name = {}, {}

-- Fields with one name and one type share a filter, such as outcry.price.
local function declare(field)
  local key = field.name .. "/" .. field.type .. "/" .. tostring(field.values)
  if not by_name[key] then
    local filter = "outcry." .. field.name
    if field.type == "stringz" then
      by_name[key] = ProtoField.string(filter, field.name)
    else
      by_name[key] = ProtoField[field.type](filter, field.name, base.DEC, field.values)
    end
    table.insert(protocol_fields, by_name[key])
  end
  return by_name[key]
end

local function declare_block(block)
  for _, field in ipairs(block.fields) do field.proto = declare(field) end
  for _, group in ipairs(block.groups) do declare_block(group) end
end

local templates = {}
for id, message in pairs(messages) do
  templates[id] = message.name
  declare_block(message)
end
local length_field = declare({ name = "frameLength", type = "uint32" })
local template_field = declare({ name = "template", type = "uint16", values = templates })
local version_field = declare({ name = "version", type = "uint16" })
outcry.fields = protocol_fields

local function integer_text(field, range)
  if field.size == 8 then return tostring(field.type == "int64" and range:le_int64() or range:le_uint64()) end
  return tostring(field.type:sub(1, 1) == "i" and range:le_int() or range:le_uint())
end

local function decimal(text)
  local sign, digits = text:match("^(-?)(%d+)$")
  digits = string.rep("0", PRICE_DIGITS + 1 - #digits) .. digits
  local fraction = digits:sub(-PRICE_DIGITS):gsub("0+$", "")
  return sign .. digits:sub(1, -PRICE_DIGITS - 1) .. (fraction == "" and "" or "." .. fraction)
end

local function add_field(tree, field, range)
  if field.name == "password" then return tree:add(field.proto, range, "(hidden)") end
  if field.type == "stringz" then return tree:add(field.proto, range, range:raw():match("^[\32-\126]*")) end
  local item, text = tree:add_le(field.proto, range), integer_text(field, range)
  if text == field.null then
    item:set_text(field.name .. ": none")
  elseif field.unit == "Price" or field.unit == "Ratio" then
    item:set_text(field.name .. ": " .. decimal(text))
  elseif field.unit == "Address" then
    item:set_text(field.name .. ": " .. tostring(range:le_ipv4()))
  elseif field.unit == "Date" then
    item:set_text(field.name .. ": " .. os.date("!%Y-%m-%d", range:le_uint() * 86400))
  elseif field.unit == "Timestamp" then
    local nanos = range:le_uint64()
    local date = os.date("!%Y-%m-%dT%H:%M:%S", (nanos / 1000000000):tonumber())
    item:set_text(string.format("%s: %s.%09dZ", field.name, date, (nanos % 1000000000):tonumber()))
  end
end

-- A shorter block than ours shows the fields that it has, and a longer one those that we know.
local function add_block(tree, block, frame, at, length)
  for _, field in ipairs(block.fields) do
    if field.offset + field.size <= math.min(length, frame:len() - at) then
      add_field(tree, field, frame(at + field.offset, field.size))
    end
  end
  at = at + length
  for _, group in ipairs(block.groups) do
    if at + 4 > frame:len() then break end
    local stride, count = frame(at, 2):le_uint(), frame(at + 2, 2):le_uint()
    at = at + 4
    for index = 1, count do
      if stride == 0 or at + stride > frame:len() then break end
      at = add_block(tree:add(frame(at, stride), group.name .. " " .. index), group, frame, at, stride)
    end
  end
  return at
end

local function starts_frame(buffer, at)
  local length = buffer(at, 4):uint()
  return length >= HEADERS and length <= MAX_FRAME and buffer(at + 4, 2):uint() == ENCODING
    and buffer(at + 10, 2):le_uint() == SCHEMA_ID
end

function outcry.dissector(buffer, info, tree)
  local at, seen = 0, {}
  while at < buffer:len() do
    local left = buffer:len() - at
    if left >= HEADERS and not starts_frame(buffer, at) then break end
    local length = left >= HEADERS and buffer(at, 4):uint()
    if not length or length > left then
      info.desegment_offset = at
      info.desegment_len = length and length - left or DESEGMENT_ONE_MORE_SEGMENT
      at = buffer:len()
      break
    end
    local frame = buffer(at, length):tvb()
    local message = messages[frame(8, 2):le_uint()]
    local name = message and message.name or "Unknown"
    local subtree = tree:add(outcry, frame(), "Outcry " .. name)
    subtree:add(length_field, frame(0, 4))
    subtree:add_le(template_field, frame(8, 2))
    subtree:add_le(version_field, frame(12, 2))
    if message then add_block(subtree, message, frame, HEADERS, frame(6, 2):le_uint()) end
    table.insert(seen, name)
    at = at + length
  end
  info.cols.protocol = "Outcry"
  if #seen > 0 then info.cols.info = table.concat(seen, ", ") end
  return at
end

-- A venue's ports are its own choice, so traffic is recognised by its headers.
local function recognise(buffer, info, tree)
  if buffer:len() < HEADERS or not starts_frame(buffer, 0) then return false end
  info.conversation = outcry
  outcry.dissector(buffer, info, tree)
  return true
end
outcry:register_heuristic("tcp", recognise)
outcry:register_heuristic("udp", recognise)
DissectorTable.get("tcp.port"):add_for_decode_as(outcry)
DissectorTable.get("udp.port"):add_for_decode_as(outcry)
