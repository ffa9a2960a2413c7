<?xml version="1.0" encoding="UTF-8"?>
<!--
  Outcry's order entry and market data. Every message is framed by the Simple Open Framing Header.
  Blocks have no padding. A later version only appends: fields to blocks, values to enumerations, and messages.
-->
<sbe:messageSchema xmlns:sbe="http://fixprotocol.io/2016/sbe" package="outcry" id="7901" version="0" semanticVersion="1.0" byteOrder="littleEndian" description="Outcry order entry and market data">
  <types>
    <composite name="messageHeader">
      <type name="blockLength" primitiveType="uint16"/>
      <type name="templateId" primitiveType="uint16"/>
      <type name="schemaId" primitiveType="uint16"/>
      <type name="version" primitiveType="uint16"/>
    </composite>
    <composite name="groupSizeEncoding">
      <type name="blockLength" primitiveType="uint16"/>
      <type name="numInGroup" primitiveType="uint16"/>
    </composite>
    <type name="Count8" primitiveType="uint8" description="A small count or index."/>
    <type name="Count16" primitiveType="uint16" description="A count."/>
    <type name="Count32" primitiveType="uint32" description="A count."/>
    <type name="Number" primitiveType="uint64" description="A sequence number."/>
    <type name="Volume" primitiveType="uint64" description="A total of lots."/>
    <type name="Nanos" primitiveType="uint64" description="A length of time in nanoseconds."/>
    <type name="Partition" primitiveType="uint16" description="The partition."/>
    <type name="Address" primitiveType="uint32" description="An IPv4 address as a number: 127.0.0.1 is 0x7F000001."/>
    <type name="Port" primitiveType="uint16" description="A port."/>
    <type name="ShortCode" primitiveType="uint32" description="A code of the member's own; 0 is none."/>
    <type name="LegRatio" primitiveType="int32" description="Lots of the leg for each lot bought; negative to sell."/>
    <type name="Timestamp" primitiveType="uint64" description="Nanoseconds since 1970-01-01T00:00:00Z."/>
    <type name="OptionalTimestamp" primitiveType="uint64" presence="optional" nullValue="18446744073709551615" description="Nanoseconds since 1970-01-01T00:00:00Z."/>
    <type name="Date" primitiveType="uint16" description="Days since 1970-01-01."/>
    <type name="OptionalDate" primitiveType="uint16" presence="optional" nullValue="65535" description="Days since 1970-01-01."/>
    <type name="Price" primitiveType="int64" description="A price in units of 10^-8."/>
    <type name="OptionalPrice" primitiveType="int64" presence="optional" nullValue="-9223372036854775808" description="A price in units of 10^-8."/>
    <type name="Ratio" primitiveType="int64" description="A factor in units of 10^-8."/>
    <type name="OptionalRatio" primitiveType="int64" presence="optional" nullValue="-9223372036854775808" description="A factor in units of 10^-8."/>
    <type name="Lots" primitiveType="uint32" description="A quantity in lots."/>
    <type name="OptionalLots" primitiveType="uint32" presence="optional" nullValue="4294967295" description="A quantity in lots."/>
    <type name="ProductId" primitiveType="uint16" description="The product's number in its partition."/>
    <type name="OptionalProductId" primitiveType="uint16" presence="optional" nullValue="65535" description="The product's number in its partition."/>
    <type name="InstrumentId" primitiveType="uint32" description="The instrument's number in its partition."/>
    <type name="OptionalInstrumentId" primitiveType="uint32" presence="optional" nullValue="4294967295" description="The instrument's number in its partition."/>
    <type name="ClientOrderId" primitiveType="uint64" description="The trader's own id for the order."/>
    <type name="OptionalClientOrderId" primitiveType="uint64" presence="optional" nullValue="18446744073709551615" description="The trader's own id for the order."/>
    <type name="OrderId" primitiveType="uint64" description="The venue's id for the order, as on the feed."/>
    <type name="TradeId" primitiveType="uint64" description="The trade's id in its partition."/>
    <type name="TraderId" primitiveType="char" length="3" characterEncoding="ASCII" description="A trader's mnemonic."/>
    <type name="OptionalTraderId" primitiveType="char" length="3" characterEncoding="ASCII" description="A trader's mnemonic, or empty."/>
    <type name="Code" primitiveType="char" length="1" characterEncoding="ASCII" description="A strategy's code."/>
    <type name="Password" primitiveType="char" length="64" characterEncoding="ASCII" description="The trader's password."/>
    <type name="Name" primitiveType="char" length="32" characterEncoding="ASCII" description="A name."/>
    <type name="Currency" primitiveType="char" length="3" characterEncoding="ASCII" description="A currency's ISO 4217 code."/>
    <type name="ClientAccount" primitiveType="char" length="16" characterEncoding="ASCII" description="The member's reference for the client's account."/>
    <type name="Explanation" primitiveType="char" length="128" characterEncoding="ASCII" description="The reason in words, for people."/>
    <composite name="RequestHeader" description="What every request starts with.">
      <type name="number" primitiveType="uint64" description="Above that of the trader's last request to this partition."/>
      <type name="partition" primitiveType="uint16" description="The partition that it is for."/>
    </composite>
    <composite name="ReportHeader" description="What every report starts with.">
      <type name="time" primitiveType="uint64" semanticType="Timestamp" description="When it happened, in nanoseconds since 1970."/>
      <type name="record" primitiveType="uint64" description="With `part`, the report's number. It rises, but not in steps of one."/>
      <type name="request" primitiveType="uint64" description="The trader's request that was being handled, or 0."/>
      <type name="part" primitiveType="uint32" description="Orders the reports of one record."/>
      <type name="partition" primitiveType="uint16" description="The partition that it comes from."/>
      <type name="last" primitiveType="uint8" semanticType="Boolean" description="1 if it is the last report for `request`, otherwise 0."/>
    </composite>
    <enum name="Boolean" encodingType="uint8" description="Yes or no.">
      <validValue name="False" description="No.">0</validValue>
      <validValue name="True" description="Yes.">1</validValue>
    </enum>
    <enum name="Side" encodingType="uint8" description="The side of an order.">
      <validValue name="Buy" description="Buys.">1</validValue>
      <validValue name="Sell" description="Sells.">2</validValue>
    </enum>
    <enum name="OptionalSide" encodingType="uint8" description="The side of an order.">
      <validValue name="None" description="Not given.">0</validValue>
      <validValue name="Buy" description="Buys.">1</validValue>
      <validValue name="Sell" description="Sells.">2</validValue>
    </enum>
    <enum name="OrderType" encodingType="uint8" description="How an order is priced.">
      <validValue name="Limit" description="At its price or better.">1</validValue>
      <validValue name="Market" description="At the best prices inside the price limits; the rest is cancelled.">2</validValue>
      <validValue name="OnOpen" description="At the opening price.">3</validValue>
    </enum>
    <enum name="TimeInForce" encodingType="uint8" description="How long an order lasts.">
      <validValue name="Day" description="Until its trading day closes.">0</validValue>
      <validValue name="Session" description="Until the session closes.">1</validValue>
      <validValue name="Gtc" description="Until it is cancelled or the instrument expires.">2</validValue>
      <validValue name="Until" description="Like `Gtc`, but no longer than the day in `until`.">3</validValue>
      <validValue name="Immediate" description="Trades what it can at once; the rest is cancelled.">4</validValue>
      <validValue name="Complete" description="Trades in full at once, or not at all.">5</validValue>
    </enum>
    <enum name="SelfTrade" encodingType="uint8" description="What an incoming order does on meeting an order of the same member.">
      <validValue name="Allow" description="They trade.">0</validValue>
      <validValue name="CancelResting" description="The resting order is cancelled.">1</validValue>
      <validValue name="CancelIncoming" description="The incoming order is cancelled.">2</validValue>
      <validValue name="CancelBoth" description="Both are cancelled.">3</validValue>
    </enum>
    <enum name="Account" encodingType="uint8" description="Whose business it is.">
      <validValue name="House" description="The member's own.">0</validValue>
      <validValue name="Client" description="A client's.">1</validValue>
      <validValue name="MarketMaker" description="The member's, as a market maker.">2</validValue>
    </enum>
    <enum name="OptionalPositionEffect" encodingType="uint8" description="What a trade does to the client's position.">
      <validValue name="None" description="Not given.">0</validValue>
      <validValue name="Open" description="Opens or adds to it.">1</validValue>
      <validValue name="Close" description="Reduces or closes it.">2</validValue>
    </enum>
    <enum name="CancelReason" encodingType="uint8" description="Why an order was cancelled.">
      <validValue name="Requested" description="The trader cancelled it.">1</validValue>
      <validValue name="MassCancel" description="The trader's mass cancel took it.">2</validValue>
      <validValue name="Amended" description="It was amended to no more than had filled.">3</validValue>
      <validValue name="Replaced" description="A new quote took its place.">4</validValue>
      <validValue name="Unfilled" description="An immediate or market order could fill no more.">5</validValue>
      <validValue name="CompleteVolume" description="It could not fill in full.">6</validValue>
      <validValue name="MinimumVolume" description="It could not fill its minimum.">7</validValue>
      <validValue name="Contingent" description="The contingent order could not fill in full.">8</validValue>
      <validValue name="SelfTrade" description="Self-trade prevention took it.">9</validValue>
      <validValue name="PriceLimit" description="A stop order's price was outside the limits when it triggered.">10</validValue>
      <validValue name="Capacity" description="The book had no room for it at a new price.">11</validValue>
      <validValue name="NoOpeningPrice" description="A market-on-open order found no opening price.">12</validValue>
      <validValue name="Logout" description="The trader logged out or lost its connection.">13</validValue>
      <validValue name="HostFailure" description="The venue restarted after a failure.">14</validValue>
      <validValue name="Close" description="Its day or session closed.">15</validValue>
      <validValue name="Date" description="Its date came.">16</validValue>
      <validValue name="Expiry" description="The instrument expired or was withdrawn.">17</validValue>
      <validValue name="Operator" description="Market Services pulled it.">18</validValue>
      <validValue name="Invalidated" description="Market Services invalidated it.">19</validValue>
      <validValue name="KillSwitch" description="The kill switch was engaged.">20</validValue>
      <validValue name="Protection" description="Quote protection tripped.">21</validValue>
      <validValue name="CorporateAction" description="A corporate action pulled it.">22</validValue>
    </enum>
    <enum name="TradeKind" encodingType="uint8" description="How a trade came about.">
      <validValue name="Regular" description="In continuous trading.">1</validValue>
      <validValue name="Auction" description="In an uncrossing.">2</validValue>
      <validValue name="Implied" description="Against an implied price.">3</validValue>
      <validValue name="Efp" description="In an index EFP book.">4</validValue>
      <validValue name="GuaranteedCross" description="A guaranteed cross.">5</validValue>
      <validValue name="RequestForCross" description="A request for cross.">6</validValue>
      <validValue name="Basis" description="A basis trade.">7</validValue>
      <validValue name="ExchangeForSwap" description="An Exchange for Swap.">8</validValue>
      <validValue name="ExchangeOfOptions" description="An Exchange of Options for Options.">9</validValue>
      <validValue name="AssetAllocation" description="An asset allocation.">10</validValue>
      <validValue name="AgainstActuals" description="An Against Actuals trade.">11</validValue>
      <validValue name="LargeInScale" description="A large-in-scale trade.">12</validValue>
      <validValue name="Ssti" description="A trade above the size specific to the instrument.">13</validValue>
      <validValue name="Flex" description="A trade in a Flex contract.">14</validValue>
      <validValue name="Prof" description="A Prof transaction.">15</validValue>
    </enum>
    <enum name="Part" encodingType="uint8" description="A trade's place in an execution. Positions are the sum of all but `Strategy` trades.">
      <validValue name="Outright" description="In an outright instrument, at the price of an order there.">1</validValue>
      <validValue name="Strategy" description="In a strategy or an EFP book. The trades in its legs follow.">2</validValue>
      <validValue name="Leg" description="In a leg, at a price that the venue assigned.">3</validValue>
    </enum>
    <enum name="Kind" encodingType="uint8" description="What a product is.">
      <validValue name="Future" description="A future.">1</validValue>
      <validValue name="Option" description="An option.">2</validValue>
      <validValue name="Stock" description="A stock that trades elsewhere.">3</validValue>
      <validValue name="Index" description="An index.">4</validValue>
    </enum>
    <enum name="ContractKind" encodingType="uint8" description="What an instrument trades.">
      <validValue name="Other" description="Something that a later version added.">0</validValue>
      <validValue name="Future" description="A future.">1</validValue>
      <validValue name="Option" description="An option.">2</validValue>
      <validValue name="Stock" description="A stock, which has no book.">3</validValue>
      <validValue name="Index" description="An index, which has no book.">4</validValue>
      <validValue name="Strategy" description="A strategy.">5</validValue>
      <validValue name="Efp" description="An index future against its stocks.">6</validValue>
    </enum>
    <enum name="OptionalMarket" encodingType="uint8" description="Whose rules a product follows.">
      <validValue name="None" description="Not given.">0</validValue>
      <validValue name="Amsterdam" description="Amsterdam's.">1</validValue>
      <validValue name="Brussels" description="Brussels's.">2</validValue>
      <validValue name="Lisbon" description="Lisbon's.">3</validValue>
      <validValue name="London" description="London's.">4</validValue>
      <validValue name="Paris" description="Paris's.">5</validValue>
    </enum>
    <enum name="OptionalRight" encodingType="uint8" description="An option's right.">
      <validValue name="None" description="Not given.">0</validValue>
      <validValue name="Call" description="To buy.">1</validValue>
      <validValue name="Put" description="To sell.">2</validValue>
    </enum>
    <enum name="Phase" encodingType="uint8" description="What a product's books are doing.">
      <validValue name="Closed" description="Nothing.">0</validValue>
      <validValue name="PreOpen" description="Orders gather and nothing trades.">1</validValue>
      <validValue name="Open" description="Continuous trading.">2</validValue>
      <validValue name="PostSettlement" description="Continuous trading after the settlement time.">3</validValue>
      <validValue name="SessionEnd" description="Closed, but GTC orders may be withdrawn.">4</validValue>
      <validValue name="Suspended" description="Trading is suspended.">5</validValue>
    </enum>
    <enum name="Step" encodingType="uint8" description="A step of the timetable.">
      <validValue name="PreOpen" description="Pre-opening starts.">1</validValue>
      <validValue name="Open" description="Trading starts.">2</validValue>
      <validValue name="Expiry" description="An expiring month stops.">3</validValue>
      <validValue name="Settlement" description="Settlement prices are set.">4</validValue>
      <validValue name="Close" description="Trading ends.">5</validValue>
      <validValue name="SessionEnd" description="The session ends.">6</validValue>
      <validValue name="EveningPreOpen" description="The evening's pre-opening starts.">7</validValue>
      <validValue name="EveningOpen" description="Evening trading starts.">8</validValue>
      <validValue name="EveningClose" description="Evening trading ends.">9</validValue>
    </enum>
    <enum name="Condition" encodingType="uint8" description="The state of a market, as Market Services declares it.">
      <validValue name="Normal" description="Normal.">0</validValue>
      <validValue name="Fast" description="A fast market, with wider price limits.">1</validValue>
      <validValue name="Stressed" description="Stressed conditions.">2</validValue>
      <validValue name="Exceptional" description="Exceptional circumstances.">3</validValue>
    </enum>
    <enum name="LimitKind" encodingType="uint8" description="A kind of limit.">
      <validValue name="Price" description="The price limits.">1</validValue>
      <validValue name="Volume" description="The limits on an order's volume and value.">2</validValue>
    </enum>
    <enum name="Stage" encodingType="uint8" description="How firm a settlement price is.">
      <validValue name="Provisional" description="Open to objection.">1</validValue>
      <validValue name="Revised" description="Changed, and open to objection again.">2</validValue>
      <validValue name="Final" description="Final.">3</validValue>
    </enum>
    <enum name="Basis" encodingType="uint8" description="What a settlement price rests on.">
      <validValue name="Trades" description="The last trades.">1</validValue>
      <validValue name="Mid" description="The mid-price.">2</validValue>
      <validValue name="Spread" description="The spread to another month.">3</validValue>
      <validValue name="OfficialClose" description="The underlying's official close.">4</validValue>
      <validValue name="FairValue" description="The option's fair value.">5</validValue>
      <validValue name="Reference" description="The reference price, for lack of anything better.">6</validValue>
      <validValue name="Operator" description="Market Services' judgement.">7</validValue>
    </enum>
    <type name="CrossId" primitiveType="uint64" description="The public number of a request for cross."/>
    <type name="ReportId" primitiveType="uint64" description="The number by which Market Services knows a trade report."/>
    <type name="OptionalAmount" primitiveType="uint64" presence="optional" nullValue="18446744073709551615" description="The size of a cash leg."/>
    <type name="OptionalMemberId" primitiveType="char" length="3" characterEncoding="ASCII" description="A member's mnemonic, or empty."/>
    <type name="PairPassword" primitiveType="char" length="3" characterEncoding="ASCII" description="What both parties give, so that their intentions match."/>
    <type name="PackageId" primitiveType="char" length="11" characterEncoding="ASCII" description="A package's id."/>
    <type name="CashReference" primitiveType="char" length="16" characterEncoding="ASCII" description="The member's reference for the transaction outside the exchange."/>
    <enum name="Role" encodingType="uint8" description="Which sides a trade report enters.">
      <validValue name="Both" description="Both.">0</validValue>
      <validValue name="Initiator" description="Its own, as an intention that waits for its match.">1</validValue>
      <validValue name="Reactor" description="Its own, as an intention that matches only an initiator's.">2</validValue>
    </enum>
    <enum name="Deferral" encodingType="uint8" description="When the market learns of a trade.">
      <validValue name="None" description="At once.">0</validValue>
      <validValue name="EndOfDay" description="At the end of the day.">1</validValue>
      <validValue name="TwoDays" description="At the end of the second trading day after this one.">2</validValue>
    </enum>
    <enum name="OptionalMethod" encodingType="uint8" description="How an SSTI trade was concluded.">
      <validValue name="None" description="Not given.">0</validValue>
      <validValue name="Voice" description="By voice.">1</validValue>
      <validValue name="Rfq" description="By a request for quote.">2</validValue>
    </enum>
    <enum name="OptionalExercise" encodingType="uint8" description="When an option may be exercised.">
      <validValue name="None" description="Not given.">0</validValue>
      <validValue name="European" description="At expiry.">1</validValue>
      <validValue name="American" description="At any time.">2</validValue>
    </enum>
    <enum name="Delivery" encodingType="uint8" description="How a contract settles.">
      <validValue name="Cash" description="In cash.">1</validValue>
      <validValue name="Physical" description="By delivery.">2</validValue>
    </enum>
    <enum name="OptionalDelivery" encodingType="uint8" description="How a contract settles.">
      <validValue name="None" description="Not given.">0</validValue>
      <validValue name="Cash" description="In cash.">1</validValue>
      <validValue name="Physical" description="By delivery.">2</validValue>
    </enum>
    <enum name="Doubt" encodingType="uint8" description="Why a trade report waits for Market Services.">
      <validValue name="Late" description="It was reported late.">1</validValue>
      <validValue name="Price" description="A price is outside its range.">2</validValue>
      <validValue name="LateAndPrice" description="Both.">3</validValue>
    </enum>
    <enum name="ConsentStage" encodingType="uint8" description="How a cancellation by mutual consent stands.">
      <validValue name="Noted" description="The trader's own request or consent is noted.">1</validValue>
      <validValue name="Asked" description="Another party asks for the trader's consent.">2</validValue>
      <validValue name="Agreed" description="All have agreed, and Market Services will decide.">3</validValue>
      <validValue name="Declined" description="A party or Market Services said no. The trade stands.">4</validValue>
      <validValue name="Lapsed" description="The time for invalidating the trade has passed.">5</validValue>
    </enum>
    <type name="MemberId" primitiveType="char" length="3" characterEncoding="ASCII" description="A member's mnemonic."/>
    <enum name="Stream" encodingType="uint8" description="What a packet carries.">
      <validValue name="Orders" description="The order-by-order stream.">1</validValue>
      <validValue name="Snapshot" description="Part of a snapshot.">2</validValue>
      <validValue name="Depth" description="Price levels, best prices and statistics.">3</validValue>
    </enum>
    <enum name="DisconnectReason" encodingType="uint8" description="Why the venue ends a connection.">
      <validValue name="Other" description="A reason that a later version added.">0</validValue>
      <validValue name="LoggedOut" description="The trader asked.">1</validValue>
      <validValue name="NoLogon" description="The first message was not a logon, or none came in time.">2</validValue>
      <validValue name="BadCredentials" description="The trader or the password is wrong.">3</validValue>
      <validValue name="AlreadyLoggedOn" description="The trader has another session. Try again if that has just ended.">4</validValue>
      <validValue name="LogonRefused" description="A partition refused the logon.">5</validValue>
      <validValue name="Busy" description="Too many logons are waiting. Try again.">6</validValue>
      <validValue name="Malformed" description="The bytes are not a frame of this schema, or the logon is unsound.">7</validValue>
      <validValue name="Silent" description="Nothing came for three heartbeat intervals.">8</validValue>
      <validValue name="SlowReader" description="The member left its reports unread.">9</validValue>
      <validValue name="ResendFailed" description="The journal could not be read for the reports asked for.">10</validValue>
      <validValue name="Evicted" description="The venue logged the trader out.">11</validValue>
      <validValue name="Shutdown" description="The venue is stopping.">12</validValue>
    </enum>
    <enum name="MessageFault" encodingType="uint8" description="Why a message did not reach a partition.">
      <validValue name="Other" description="A reason that a later version added.">0</validValue>
      <validValue name="UnknownTemplate" description="Members do not send this template.">1</validValue>
      <validValue name="TooShort" description="A block or a group is shorter than the schema says.">2</validValue>
      <validValue name="BadField" description="A field has a value that it cannot take.">3</validValue>
      <validValue name="UnknownPartition" description="This node does not serve the partition.">4</validValue>
      <validValue name="Unexpected" description="A second logon.">5</validValue>
    </enum>
    <enum name="RecoveryFault" encodingType="uint8" description="Why the feed's TCP service refuses a request.">
      <validValue name="Other" description="A reason that a later version added.">0</validValue>
      <validValue name="WrongEpoch" description="The feed has restarted. Take a snapshot.">1</validValue>
      <validValue name="TooOld" description="The messages are no longer kept. Take a snapshot.">2</validValue>
      <validValue name="TooNew" description="The messages have not been published.">3</validValue>
      <validValue name="BadRequest" description="The request is unsound. The connection ends.">4</validValue>
    </enum>
    <enum name="RejectReason" encodingType="uint16" description="Why a request was refused.">
      <validValue name="Other" description="A reason that a later version added.">0</validValue>
      <validValue name="UnknownTrader" description="No trader has this mnemonic.">1</validValue>
      <validValue name="UnknownMember" description="No member has this mnemonic.">2</validValue>
      <validValue name="UnknownProduct" description="No such product is defined.">3</validValue>
      <validValue name="UnknownInstrument" description="No such instrument is listed.">4</validValue>
      <validValue name="UnknownOrder" description="No such order is live.">5</validValue>
      <validValue name="NotLoggedOn" description="The trader is not logged on.">6</validValue>
      <validValue name="RepeatedRequest" description="A request with this number has already been handled.">7</validValue>
      <validValue name="DuplicateOrder" description="An order with this client order id is live.">8</validValue>
      <validValue name="ReservedOrderId" description="Client order ids from 2^63 are kept for quotes.">9</validValue>
      <validValue name="NoRight" description="The trader does not have the right to do this.">10</validValue>
      <validValue name="Killed" description="The kill switch is engaged.">11</validValue>
      <validValue name="OtherMember" description="That trader is not another trader of the same member.">12</validValue>
      <validValue name="ZeroQuantity" description="The quantity is zero.">20</validValue>
      <validValue name="QuantityTooLarge" description="The quantity, or that of a leg, is above 1000000000 lots.">21</validValue>
      <validValue name="PriceOutOfRange" description="The price is further than 1000000000 from zero.">22</validValue>
      <validValue name="PriceNotPositive" description="The price must be above zero.">23</validValue>
      <validValue name="OffTick" description="The price is not a multiple of the tick.">24</validValue>
      <validValue name="PriceLimit" description="The price is outside the price limits.">25</validValue>
      <validValue name="VolumeLimit" description="The quantity is above the product's volume limit.">26</validValue>
      <validValue name="ValueLimit" description="The order's value is above the product's value limit.">27</validValue>
      <validValue name="MemberSizeLimit" description="The quantity is above the member's size limit.">28</validValue>
      <validValue name="PositionLimit" description="The order could take the member beyond its position limit.">29</validValue>
      <validValue name="BookFull" description="The partition has no room for another order or price.">30</validValue>
      <validValue name="MarketClosed" description="The market is closed.">40</validValue>
      <validValue name="Suspended" description="Trading is suspended.">41</validValue>
      <validValue name="NotContinuous" description="Market, immediate, Complete Volume and Minimum Volume orders need continuous trading.">42</validValue>
      <validValue name="NotPreOpen" description="Market-on-open orders are taken only during pre-opening.">43</validValue>
      <validValue name="NoOrderBook" description="This instrument has no order book.">44</validValue>
      <validValue name="Designation" description="This order type cannot have this designation.">45</validValue>
      <validValue name="BadMinimum" description="The minimum must be from 1 lot to the order's quantity.">46</validValue>
      <validValue name="BadDisplay" description="An iceberg must show at most its quantity, and at least a thousandth of it.">47</validValue>
      <validValue name="DatePassed" description="The date has passed.">48</validValue>
      <validValue name="NotGtc" description="Only a GTC order has a date.">49</validValue>
      <validValue name="NoPrice" description="The order has no price to amend.">50</validValue>
      <validValue name="TriggerReached" description="The last trade is already at or through the trigger.">51</validValue>
      <validValue name="PublicOrderDetails" description="A public order must say whether it opens or closes, and name the client's account.">52</validValue>
      <validValue name="QuoteCount" description="A mass quote holds from 1 to 200 instruments.">60</validValue>
      <validValue name="CrossedQuote" description="The quote's bid is not below its offer.">61</validValue>
      <validValue name="ProtectionTripped" description="Quote protection has tripped in this product; rearm it first.">62</validValue>
      <validValue name="ContingentCount" description="A contingent order holds from 1 to 8 orders.">63</validValue>
      <validValue name="ContingentProducts" description="A contingent order takes outrights in at most two designated products.">64</validValue>
      <validValue name="LegNotOutright" description="A leg must be a listed future, option or stock.">70</validValue>
      <validValue name="StrategyLimit" description="The member has created as many strategy markets as it may.">71</validValue>
      <validValue name="HedgeTerms" description="A strategy gives a delta and a hedge price if, and only if, it has a leg in the underlying.">72</validValue>
      <validValue name="Delta" description="The delta does not agree with the pricer's.">73</validValue>
      <validValue name="HedgePrice" description="The hedge price is too far from the underlying's reference price.">74</validValue>
      <validValue name="HedgeLots" description="The quantity does not give a whole number of lots in the underlying.">75</validValue>
      <validValue name="GtcHedged" description="A strategy with a leg in the underlying takes no GTC order.">76</validValue>
      <validValue name="NegativeLeg" description="This price would give a leg a price below its least.">77</validValue>
      <validValue name="EfpMinimum" description="The quantity is below the least for an EFP.">78</validValue>
      <validValue name="NoUnderlyingPrice" description="The underlying, or a stock of the index, has no price yet.">79</validValue>
      <validValue name="BadName" description="A name has letters, digits and - _ . / only, starts with a letter or digit, and for a product is at most 16 long.">100</validValue>
      <validValue name="NameTaken" description="The name is taken.">101</validValue>
      <validValue name="ListingsFull" description="The partition has no room for another product or instrument.">102</validValue>
      <validValue name="AlreadyListed" description="An instrument with these terms is already listed.">103</validValue>
      <validValue name="WrongKind" description="This does not suit the kind of product or instrument.">104</validValue>
      <validValue name="TooManySettings" description="A product has at most 2048 settings.">105</validValue>
      <validValue name="BadTick" description="A product needs a tick above zero, and each band must start on its own tick, a multiple of the product's.">106</validValue>
      <validValue name="TickInUse" description="The tick cannot change while orders rest.">107</validValue>
      <validValue name="BadSetting" description="A multiplier, factor, share, range, tolerance or weight is out of range.">108</validValue>
      <validValue name="BadTimeWeight" description="The time weight must be from 1 to 8.">109</validValue>
      <validValue name="BadTimetable" description="A timetable needs a weekday, an open and a close, with its steps in order.">110</validValue>
      <validValue name="BadUnderlying" description="The underlying must be another product, not an option, that does not derive from this one.">111</validValue>
      <validValue name="NoEfp" description="An EFP book needs a future with an EFP tick, on an index with constituents.">112</validValue>
      <validValue name="MakerShares" description="Preferred shares must be from 0 to 100% in all.">113</validValue>
      <validValue name="MemberFixed" description="A trader cannot move to another member.">114</validValue>
      <validValue name="TooManyTraders" description="A partition has at most 8192 traders, and as many members.">115</validValue>
      <validValue name="BadHash" description="A password hash is at most 256 bytes.">116</validValue>
      <validValue name="BadPhase" description="A product can be moved only to pre-opening, open or closed.">117</validValue>
      <validValue name="NotSuspended" description="The product is not suspended.">118</validValue>
      <validValue name="BadReschedule" description="Only a coming close or settlement can move, to a time within the next 24 hours.">119</validValue>
      <validValue name="NotSettled" description="The instrument has no settlement price for the day.">120</validValue>
      <validValue name="BadRatio" description="An adjustment ratio must be from 0.001 to 1000, and leave strikes and sizes in range.">121</validValue>
      <validValue name="Strategy" description="The legs are not a recognised strategy; the text says which leg breaks which condition.">200</validValue>
      <validValue name="FacilityOff" description="The product is not designated for this facility.">300</validValue>
      <validValue name="FacilityClosed" description="The facility is closed at this time.">301</validValue>
      <validValue name="UnsuitableContract" description="The facility does not take this kind of contract.">302</validValue>
      <validValue name="BelowMinimum" description="The quantity is below the facility's minimum.">303</validValue>
      <validValue name="TooManyPending" description="The trader, or the partition, has as many requests waiting as it may.">304</validValue>
      <validValue name="Irrevocable" description="A request for cross, or a report that has matched, cannot be withdrawn.">305</validValue>
      <validValue name="NotAmendable" description="A response or a report cannot be amended; cancel it and enter another.">306</validValue>
      <validValue name="QuoteFirst" description="A cross into a one-sided or empty book needs a recent request for quote.">320</validValue>
      <validValue name="WaitingPeriod" description="The waiting period after the request for quote is not over.">321</validValue>
      <validValue name="CrossByRequestOnly" description="Commodity options are crossed only by a request for cross.">322</validValue>
      <validValue name="OutsideSpread" description="The price is outside the best bid and offer.">323</validValue>
      <validValue name="NotInsideSpread" description="The price must be strictly inside the best bid and offer, unless they are one tick apart.">324</validValue>
      <validValue name="BelowTouchMinimum" description="The quantity is below the minimum for a cross at the best bid or offer.">325</validValue>
      <validValue name="UnknownCross" description="No such request for cross is running.">326</validValue>
      <validValue name="LockedOut" description="The initiator of a request for cross, and its clients, may enter no order there until it ends.">327</validValue>
      <validValue name="LegCount" description="The report has too few or too many legs for its kind.">340</validValue>
      <validValue name="WrongRole" description="A Prof intention enters one side; a cross or a technical trade enters both.">341</validValue>
      <validValue name="UnusedDetail" description="The report gives a detail that its kind does not have.">342</validValue>
      <validValue name="AgreedInFuture" description="The time of agreement is in the future.">343</validValue>
      <validValue name="BadPassword" description="An intention needs a password of three letters or digits.">344</validValue>
      <validValue name="BadPackageId" description="A Prof package id is HHMMTTXXXXX: the time agreed, the number of legs, and five characters.">345</validValue>
      <validValue name="PackageMix" description="A package holds only contracts on one underlying, and a Prof package at most one future.">346</validValue>
      <validValue name="NotAStrategy" description="Several legs need a strategy code or a package id, unless they spread two futures.">347</validValue>
      <validValue name="OneCounterparty" description="All legs of a strategy need the same counterparty.">348</validValue>
      <validValue name="NoMandate" description="The counterparty has not given this member a mandate.">349</validValue>
      <validValue name="NoReference" description="The report needs a reference for its cash leg.">350</validValue>
      <validValue name="NoAmount" description="The report needs the size of its cash leg, or a rate between its two currencies.">351</validValue>
      <validValue name="NoMember" description="An Against Actuals trade must name the other member.">352</validValue>
      <validValue name="HedgeRatio" description="The two legs differ in size by more than the tolerance.">353</validValue>
      <validValue name="AllocationLegs" description="An asset allocation buys one product and sells another.">354</validValue>
      <validValue name="NeverTraded" description="An asset allocation needs months that have traded.">355</validValue>
      <validValue name="LastTradingDay" description="An asset allocation is not taken on a month's last trading day.">356</validValue>
      <validValue name="NoMethod" description="An SSTI trade must say whether it was concluded by voice or by request for quote.">357</validValue>
      <validValue name="NoDeferral" description="The product does not offer this deferral at this size.">358</validValue>
      <validValue name="DeferralNeedsPrincipal" description="An SSTI trade is deferred only if a party deals on its own account.">359</validValue>
      <validValue name="NotFlex" description="A Flex contract must differ from every listed contract.">360</validValue>
      <validValue name="FlexTerms" description="A Flex contract expires within ten years, and only an option has a style or a strike, which is above zero.">361</validValue>
      <validValue name="UnknownReport" description="No such report waits for Market Services.">362</validValue>
      <validValue name="UnknownTrade" description="No such trade is on record, or the trader is not a party to it.">380</validValue>
      <validValue name="AlreadyInvalid" description="The trade has already been invalidated.">381</validValue>
      <validValue name="BustTooLate" description="The trade is too old: the next day's trading has started, or the history is full.">382</validValue>
      <validValue name="InsideLimits" description="The price was inside the limits in force, so this needs exceptional circumstances.">383</validValue>
      <validValue name="RequestTooLate" description="A request to cancel must come within 30 minutes of the trade.">384</validValue>
      <validValue name="FuturesStand" description="A futures trade is cancelled on request only if it was a cross, a wholesale trade or an EFP.">385</validValue>
      <validValue name="BustLots" description="The quantity must be from 1 lot to what stands of the trade, and give whole lots in each leg.">386</validValue>
      <validValue name="AlreadyRequested" description="A request to cancel this trade is already waiting.">387</validValue>
      <validValue name="NotRequested" description="No request to cancel this trade is waiting.">388</validValue>
      <validValue name="NoRange" description="Give a price range or a time range, with its start not after its end.">389</validValue>
      <validValue name="NothingSelected" description="No trade that stands is in the range.">390</validValue>
      <validValue name="TooManySelected" description="The range holds more than 100000 trades; narrow it.">391</validValue>
    </enum>
  </types>

  <sbe:message name="Logon" id="1" blockLength="71" description="The first message of a connection. Requests may follow at once; they wait until every partition is ready.">
    <field name="heartbeatMillis" id="1" type="Count32" description="The heartbeat interval, from 50 to 60000."/>
    <field name="trader" id="2" type="TraderId"/>
    <field name="password" id="3" type="Password"/>
    <group name="partitions" id="4" blockLength="14" dimensionType="groupSizeEncoding" description="The last report seen from each partition. Later ones are resent; from a partition not named, none are.">
      <field name="record" id="5" type="Number" description="Its `record`, or 0 for all of the trader's history that the journal holds."/>
      <field name="part" id="6" type="Count32" description="Its `part`."/>
      <field name="partition" id="7" type="Partition"/>
    </group>
  </sbe:message>

  <sbe:message name="Heartbeat" id="2" blockLength="0" description="Send one after a heartbeat interval with nothing else to send."/>

  <sbe:message name="Logout" id="3" blockLength="0" description="Ends the session. The reports that this causes come first, then a `Disconnect`."/>

  <sbe:message name="LogonAccepted" id="50" blockLength="4" description="The password is right. Each partition now resends what was missed, then sends `PartitionReady`.">
    <field name="throttle" id="8" type="Count32" description="The trader's requests a second; 0 for no limit."/>
    <group name="partitions" id="4" blockLength="8" dimensionType="groupSizeEncoding" description="The partitions that this node serves.">
      <field name="feedAddress" id="9" type="Address" description="Of its feed's TCP service. 0 stands for the address of this node."/>
      <field name="feedPort" id="10" type="Port" description="Of that service; 0 if there is none."/>
      <field name="partition" id="7" type="Partition"/>
    </group>
  </sbe:message>

  <sbe:message name="PartitionReady" id="51" blockLength="18" description="The partition has journaled the logon, and every earlier report has been sent.">
    <field name="record" id="5" type="Number" description="The logon's record. With a `part` of 4294967295, it serves as the last report seen."/>
    <field name="lastRequest" id="11" type="Number" description="The trader's last request that the partition has. Send any later ones again."/>
    <field name="partition" id="7" type="Partition"/>
  </sbe:message>

  <sbe:message name="VenueHeartbeat" id="52" blockLength="0" description="Sent after a heartbeat interval with nothing else to send."/>

  <sbe:message name="Disconnect" id="53" blockLength="129" description="The venue's last message on a connection.">
    <field name="reason" id="12" type="DisconnectReason"/>
    <field name="text" id="13" type="Explanation"/>
  </sbe:message>

  <sbe:message name="MessageRejected" id="54" blockLength="141" description="A message was dropped before it reached a partition. The session goes on.">
    <field name="number" id="14" type="Number" description="The request's number, or 0 if it has none."/>
    <field name="partition" id="7" type="Partition" description="The request's partition, or 0 if it has none."/>
    <field name="template" id="15" type="Count16" description="The message's template id."/>
    <field name="reason" id="12" type="MessageFault"/>
    <field name="text" id="13" type="Explanation"/>
  </sbe:message>

  <sbe:message name="Throttled" id="55" blockLength="4" description="Requests are being delayed. None is lost. Sent at most once a second.">
    <field name="throttle" id="8" type="Count32" description="The trader's requests a second."/>
  </sbe:message>

  <sbe:message name="ResendIncomplete" id="56" blockLength="10" description="The journal begins after the last report seen, so any reports in between cannot be resent. All later ones follow.">
    <field name="record" id="5" type="Number" description="The first record that the journal holds."/>
    <field name="partition" id="7" type="Partition"/>
  </sbe:message>

  <sbe:message name="EnterOrder" id="100" blockLength="88" description="Enters an order. Answered by `OrderAccepted` or `Rejected`.">
    <field name="header" id="16" type="RequestHeader"/>
    <field name="client" id="17" type="ClientOrderId" description="Below 2^63, and not that of a live order."/>
    <field name="instrument" id="18" type="InstrumentId"/>
    <field name="side" id="19" type="Side"/>
    <field name="orderType" id="20" type="OrderType"/>
    <field name="price" id="21" type="Price" description="The limit, in units of 10^-8. Ignored for other order types."/>
    <field name="lots" id="22" type="Lots"/>
    <field name="timeInForce" id="23" type="TimeInForce"/>
    <field name="until" id="24" type="Date" description="With `Until`, the last trading day, in days since 1970. Otherwise ignored."/>
    <field name="minimum" id="25" type="OptionalLots" description="Minimum Volume: what must trade at once."/>
    <field name="display" id="26" type="OptionalLots" description="Makes an iceberg, which shows this much at a time."/>
    <field name="trigger" id="27" type="OptionalPrice" description="Makes a stop order, which waits for a trade at or through this price."/>
    <field name="selfTrade" id="28" type="SelfTrade"/>
    <field name="preNegotiated" id="29" type="Boolean" description="Marks one side of a pre-negotiated cross."/>
    <field name="account" id="30" type="Account"/>
    <field name="public" id="31" type="Boolean" description="Marks a public order, which must give `position` and `clientAccount`."/>
    <field name="position" id="32" type="OptionalPositionEffect"/>
    <field name="clientAccount" id="33" type="ClientAccount"/>
    <field name="clientCode" id="34" type="ShortCode" description="The member's short code for the client; 0 is none."/>
    <field name="decisionMaker" id="35" type="ShortCode" description="Its short code for who made the decision; 0 is none."/>
    <field name="executor" id="36" type="ShortCode" description="Its short code for who executed it; 0 is none."/>
  </sbe:message>

  <sbe:message name="AmendOrder" id="101" blockLength="32" description="Changes the fields that are not null. Answered by `OrderAmended`, `OrderCancelled` or `Rejected`.">
    <field name="header" id="16" type="RequestHeader"/>
    <field name="client" id="17" type="ClientOrderId"/>
    <field name="price" id="21" type="OptionalPrice"/>
    <field name="total" id="37" type="OptionalLots" description="The new total, fills included."/>
    <field name="until" id="24" type="OptionalDate" description="The new last day of a GTC order, in days since 1970."/>
  </sbe:message>

  <sbe:message name="CancelOrder" id="102" blockLength="18" description="Answered by `OrderCancelled` or `Rejected`.">
    <field name="header" id="16" type="RequestHeader"/>
    <field name="client" id="17" type="ClientOrderId"/>
  </sbe:message>

  <sbe:message name="MassCancel" id="103" blockLength="18" description="Cancels the trader's orders that match every field that is not null. Ends with `MassCancelled`.">
    <field name="header" id="16" type="RequestHeader"/>
    <field name="instrument" id="18" type="OptionalInstrumentId"/>
    <field name="product" id="38" type="OptionalProductId"/>
    <field name="side" id="19" type="OptionalSide"/>
    <field name="quotesOnly" id="39" type="Boolean" description="Leaves orders that are not quotes."/>
  </sbe:message>

  <sbe:message name="MassQuote" id="104" blockLength="42" description="Replaces the trader's quotes in each instrument named. Each side is answered like an order whose `client` is 2^63 + 2 x instrument, plus 1 for the offer. Ends with `Done`.">
    <field name="header" id="16" type="RequestHeader"/>
    <field name="selfTrade" id="28" type="SelfTrade"/>
    <field name="account" id="30" type="Account"/>
    <field name="public" id="31" type="Boolean" description="Marks a public order, which must give `position` and `clientAccount`."/>
    <field name="position" id="32" type="OptionalPositionEffect"/>
    <field name="clientAccount" id="33" type="ClientAccount"/>
    <field name="clientCode" id="34" type="ShortCode" description="The member's short code for the client; 0 is none."/>
    <field name="decisionMaker" id="35" type="ShortCode" description="Its short code for who made the decision; 0 is none."/>
    <field name="executor" id="36" type="ShortCode" description="Its short code for who executed it; 0 is none."/>
    <group name="quotes" id="40" blockLength="28" dimensionType="groupSizeEncoding" description="From 1 to 200.">
      <field name="instrument" id="18" type="InstrumentId"/>
      <field name="bidPrice" id="41" type="Price"/>
      <field name="bidLots" id="42" type="Lots" description="0 withdraws the bid."/>
      <field name="askPrice" id="43" type="Price"/>
      <field name="askLots" id="44" type="Lots" description="0 withdraws the offer."/>
    </group>
  </sbe:message>

  <sbe:message name="SetProtection" id="105" blockLength="28" description="Limits what the trader's quotes in a product may trade before all are pulled, and rearms after a trip.">
    <field name="header" id="16" type="RequestHeader"/>
    <field name="product" id="38" type="ProductId"/>
    <field name="volume" id="45" type="OptionalLots" description="The most lots."/>
    <field name="delta" id="46" type="OptionalLots" description="The most net lots, each weighted by its delta."/>
    <field name="window" id="47" type="Nanos" description="How far back to count, in nanoseconds; 0 counts since arming."/>
  </sbe:message>

  <sbe:message name="Nominate" id="106" blockLength="13" description="Names who takes over the trader's orders when it logs out.">
    <field name="header" id="16" type="RequestHeader"/>
    <field name="replacement" id="48" type="OptionalTraderId" description="Another trader of the same member, or empty for nobody."/>
  </sbe:message>

  <sbe:message name="Kill" id="107" blockLength="13" description="Engages the kill switch, which cancels orders and refuses new ones until Market Services releases it.">
    <field name="header" id="16" type="RequestHeader"/>
    <field name="target" id="49" type="OptionalTraderId" description="A trader of the same member, or empty for the whole member."/>
  </sbe:message>

  <sbe:message name="CreateStrategy" id="108" blockLength="28" description="Asks for a strategy market. Ends with `StrategyReady`.">
    <field name="header" id="16" type="RequestHeader"/>
    <field name="code" id="50" type="Code" description="As `outcry strategies` lists it."/>
    <field name="requestQuote" id="51" type="Boolean" description="Also asks the market for a quote."/>
    <field name="delta" id="46" type="Ratio" description="With `hedgePrice`, the options' delta without its sign, in units of 10^-8."/>
    <field name="hedgePrice" id="52" type="OptionalPrice" description="The price of the leg in the underlying, if there is one."/>
    <group name="legs" id="53" blockLength="8" dimensionType="groupSizeEncoding" description="Seen from the buy side, in the catalogue's order. A leg in the underlying comes last.">
      <field name="instrument" id="18" type="InstrumentId"/>
      <field name="ratio" id="54" type="LegRatio"/>
    </group>
  </sbe:message>

  <sbe:message name="EnterContingent" id="109" blockLength="41" description="A Contingent Multiple Order: all of the orders fill at once, or none does.">
    <field name="header" id="16" type="RequestHeader"/>
    <field name="account" id="30" type="Account"/>
    <field name="public" id="31" type="Boolean" description="Marks a public order, which must give `position` and `clientAccount`."/>
    <field name="position" id="32" type="OptionalPositionEffect"/>
    <field name="clientAccount" id="33" type="ClientAccount"/>
    <field name="clientCode" id="34" type="ShortCode" description="The member's short code for the client; 0 is none."/>
    <field name="decisionMaker" id="35" type="ShortCode" description="Its short code for who made the decision; 0 is none."/>
    <field name="executor" id="36" type="ShortCode" description="Its short code for who executed it; 0 is none."/>
    <group name="orders" id="55" blockLength="25" dimensionType="groupSizeEncoding" description="From 1 to 8.">
      <field name="client" id="17" type="ClientOrderId"/>
      <field name="instrument" id="18" type="InstrumentId"/>
      <field name="side" id="19" type="Side"/>
      <field name="price" id="21" type="Price"/>
      <field name="lots" id="22" type="Lots"/>
    </group>
  </sbe:message>

  <sbe:message name="RequestQuote" id="120" blockLength="18" description="Asks the market for prices, and starts the waiting period of a cross. Answered by `Done`.">
    <field name="header" id="16" type="RequestHeader"/>
    <field name="instrument" id="18" type="InstrumentId"/>
    <field name="lots" id="22" type="OptionalLots" description="The size to announce, if any."/>
  </sbe:message>

  <sbe:message name="RequestCross" id="121" blockLength="96" description="A request for cross, which cannot be withdrawn. Each side is accepted and filled like an order. `account` and the fields after it are the buyer's, and the `other` fields the seller's.">
    <field name="header" id="16" type="RequestHeader"/>
    <field name="client" id="17" type="ClientOrderId" description="The trader's own id for both sides."/>
    <field name="instrument" id="18" type="InstrumentId"/>
    <field name="price" id="21" type="Price"/>
    <field name="lots" id="22" type="Lots"/>
    <field name="account" id="30" type="Account"/>
    <field name="public" id="31" type="Boolean" description="Marks a public order, which must give `position` and `clientAccount`."/>
    <field name="position" id="32" type="OptionalPositionEffect"/>
    <field name="clientAccount" id="33" type="ClientAccount"/>
    <field name="clientCode" id="34" type="ShortCode" description="The member's short code for the client; 0 is none."/>
    <field name="decisionMaker" id="35" type="ShortCode" description="Its short code for who made the decision; 0 is none."/>
    <field name="executor" id="36" type="ShortCode" description="Its short code for who executed it; 0 is none."/>
    <field name="otherAccount" id="56" type="Account" description="As `account`, for the other side."/>
    <field name="otherPublic" id="57" type="Boolean" description="As `public`, for the other side."/>
    <field name="otherPosition" id="58" type="OptionalPositionEffect" description="As `position`, for the other side."/>
    <field name="otherClientAccount" id="59" type="ClientAccount" description="As `clientAccount`, for the other side."/>
    <field name="otherClientCode" id="60" type="ShortCode" description="As `clientCode`, for the other side."/>
    <field name="otherDecisionMaker" id="61" type="ShortCode" description="As `decisionMaker`, for the other side."/>
    <field name="otherExecutor" id="62" type="ShortCode" description="As `executor`, for the other side."/>
  </sbe:message>

  <sbe:message name="RespondToCross" id="122" blockLength="70" description="A hidden limit order in one request for cross. `CancelOrder` withdraws it.">
    <field name="header" id="16" type="RequestHeader"/>
    <field name="client" id="17" type="ClientOrderId"/>
    <field name="cross" id="63" type="CrossId"/>
    <field name="side" id="19" type="Side"/>
    <field name="price" id="21" type="Price"/>
    <field name="lots" id="22" type="Lots"/>
    <field name="account" id="30" type="Account"/>
    <field name="public" id="31" type="Boolean" description="Marks a public order, which must give `position` and `clientAccount`."/>
    <field name="position" id="32" type="OptionalPositionEffect"/>
    <field name="clientAccount" id="33" type="ClientAccount"/>
    <field name="clientCode" id="34" type="ShortCode" description="The member's short code for the client; 0 is none."/>
    <field name="decisionMaker" id="35" type="ShortCode" description="Its short code for who made the decision; 0 is none."/>
    <field name="executor" id="36" type="ShortCode" description="Its short code for who executed it; 0 is none."/>
  </sbe:message>

  <sbe:message name="ReportTrade" id="123" blockLength="154" description="A guaranteed cross, a Prof intention, or any other trade agreed off the book. Each side of each leg is accepted and filled like an order. A field that its kind has no use for must be null or empty.">
    <field name="header" id="16" type="RequestHeader"/>
    <field name="client" id="17" type="ClientOrderId" description="The trader's own id for every side."/>
    <field name="kind" id="64" type="TradeKind"/>
    <field name="role" id="65" type="Role"/>
    <field name="agreed" id="66" type="OptionalTimestamp" description="When the parties agreed it, in nanoseconds since 1970; null for just now."/>
    <field name="password" id="3" type="PairPassword"/>
    <field name="package" id="67" type="PackageId" description="For a Prof transaction, HHMMTTXXXXX: when it was agreed, how many legs it has, and free text."/>
    <field name="strategy" id="68" type="Code" description="The code of the recognised strategy that the legs form, or empty."/>
    <field name="deferral" id="69" type="Deferral"/>
    <field name="method" id="70" type="OptionalMethod"/>
    <field name="reference" id="71" type="CashReference"/>
    <field name="amount" id="72" type="OptionalAmount" description="The cash leg: its value for a basis trade, otherwise the quantity of the commodity."/>
    <field name="member" id="73" type="OptionalMemberId" description="The other member in an Against Actuals trade."/>
    <field name="rate" id="74" type="OptionalRatio" description="In an asset allocation, one unit of the second leg's currency in the first's, in units of 10^-8."/>
    <field name="flexExpiry" id="75" type="OptionalDate" description="A Flex contract's expiry, if not that of the listed contract in its leg."/>
    <field name="flexStrike" id="76" type="OptionalPrice" description="Its strike, likewise."/>
    <field name="flexExercise" id="77" type="OptionalExercise" description="Its exercise style, likewise."/>
    <field name="flexDelivery" id="78" type="OptionalDelivery" description="Its settlement, likewise."/>
    <field name="account" id="30" type="Account" description="Of the side that each leg names. The `other` fields are for the opposite side, if the trader enters both."/>
    <field name="public" id="31" type="Boolean" description="Marks a public order, which must give `position` and `clientAccount`."/>
    <field name="position" id="32" type="OptionalPositionEffect"/>
    <field name="clientAccount" id="33" type="ClientAccount"/>
    <field name="clientCode" id="34" type="ShortCode" description="The member's short code for the client; 0 is none."/>
    <field name="decisionMaker" id="35" type="ShortCode" description="Its short code for who made the decision; 0 is none."/>
    <field name="executor" id="36" type="ShortCode" description="Its short code for who executed it; 0 is none."/>
    <field name="otherAccount" id="56" type="Account" description="As `account`, for the other side."/>
    <field name="otherPublic" id="57" type="Boolean" description="As `public`, for the other side."/>
    <field name="otherPosition" id="58" type="OptionalPositionEffect" description="As `position`, for the other side."/>
    <field name="otherClientAccount" id="59" type="ClientAccount" description="As `clientAccount`, for the other side."/>
    <field name="otherClientCode" id="60" type="ShortCode" description="As `clientCode`, for the other side."/>
    <field name="otherDecisionMaker" id="61" type="ShortCode" description="As `decisionMaker`, for the other side."/>
    <field name="otherExecutor" id="62" type="ShortCode" description="As `executor`, for the other side."/>
    <group name="legs" id="53" blockLength="20" dimensionType="groupSizeEncoding" description="From 1 to 40.">
      <field name="instrument" id="18" type="InstrumentId"/>
      <field name="side" id="19" type="Side" description="The reporter's side."/>
      <field name="price" id="21" type="Price"/>
      <field name="lots" id="22" type="Lots"/>
      <field name="counterparty" id="79" type="OptionalTraderId" description="Who takes the other side under a mandate; empty if the reporter does."/>
    </group>
  </sbe:message>

  <sbe:message name="Mandate" id="124" blockLength="22" description="Lets another member enter this trader's side of trade reports, or no longer. Answered by `Done`.">
    <field name="header" id="16" type="RequestHeader"/>
    <field name="client" id="17" type="ClientOrderId" description="The id under which such sides are reported to the trader."/>
    <field name="agent" id="80" type="MemberId" description="The member."/>
    <field name="granted" id="81" type="Boolean" description="Grants it, or takes it back."/>
  </sbe:message>

  <sbe:message name="RequestBust" id="125" blockLength="22" description="Asks for a trade to be cancelled by mutual consent. Answered by `ConsentStatus`.">
    <field name="header" id="16" type="RequestHeader"/>
    <field name="trade" id="82" type="TradeId"/>
    <field name="lots" id="22" type="OptionalLots" description="How much of it; null for all."/>
  </sbe:message>

  <sbe:message name="Consent" id="126" blockLength="19" description="Answers a counterparty's `RequestBust`. Answered by `ConsentStatus`.">
    <field name="header" id="16" type="RequestHeader"/>
    <field name="trade" id="82" type="TradeId"/>
    <field name="agreed" id="66" type="Boolean" description="Whether the trader agrees."/>
  </sbe:message>

  <sbe:message name="OrderAccepted" id="200" blockLength="69" description="An order or one side of a quote is accepted. Any fills follow.">
    <field name="header" id="16" type="ReportHeader"/>
    <field name="order" id="83" type="OrderId"/>
    <field name="client" id="17" type="ClientOrderId"/>
    <field name="instrument" id="18" type="InstrumentId"/>
    <field name="side" id="19" type="Side"/>
    <field name="orderType" id="20" type="OrderType"/>
    <field name="price" id="21" type="OptionalPrice" description="The limit, if it has one."/>
    <field name="lots" id="22" type="Lots"/>
    <field name="timeInForce" id="23" type="TimeInForce"/>
    <field name="until" id="24" type="OptionalDate" description="Its last trading day, if it has one."/>
    <field name="account" id="30" type="Account"/>
  </sbe:message>

  <sbe:message name="OrderAmended" id="201" blockLength="72" description="An order has changed. Any fills follow.">
    <field name="header" id="16" type="ReportHeader"/>
    <field name="order" id="83" type="OrderId"/>
    <field name="client" id="17" type="ClientOrderId"/>
    <field name="instrument" id="18" type="InstrumentId"/>
    <field name="side" id="19" type="Side"/>
    <field name="price" id="21" type="OptionalPrice" description="The limit, if it has one."/>
    <field name="open" id="84" type="Lots" description="What it has left."/>
    <field name="filled" id="85" type="Lots" description="What it has filled in all."/>
    <field name="timeInForce" id="23" type="TimeInForce"/>
    <field name="until" id="24" type="OptionalDate" description="Its last trading day, if it has one."/>
    <field name="requeued" id="86" type="Boolean" description="Whether it lost its time priority."/>
  </sbe:message>

  <sbe:message name="OrderCancelled" id="202" blockLength="61" description="An order is gone.">
    <field name="header" id="16" type="ReportHeader"/>
    <field name="order" id="83" type="OrderId"/>
    <field name="client" id="17" type="ClientOrderId"/>
    <field name="instrument" id="18" type="InstrumentId"/>
    <field name="side" id="19" type="Side"/>
    <field name="open" id="84" type="Lots" description="What was cancelled."/>
    <field name="filled" id="85" type="Lots" description="What it had filled in all."/>
    <field name="reason" id="12" type="CancelReason"/>
  </sbe:message>

  <sbe:message name="Rejected" id="203" blockLength="169" description="A request, or one side of a quote, was refused and changed nothing.">
    <field name="header" id="16" type="ReportHeader"/>
    <field name="client" id="17" type="OptionalClientOrderId" description="The order concerned, if there is one."/>
    <field name="reason" id="12" type="RejectReason"/>
    <field name="text" id="13" type="Explanation"/>
  </sbe:message>

  <sbe:message name="Fill" id="204" blockLength="95" description="The trader's side of a trade.">
    <field name="header" id="16" type="ReportHeader"/>
    <field name="order" id="83" type="OrderId"/>
    <field name="client" id="17" type="ClientOrderId"/>
    <field name="instrument" id="18" type="InstrumentId"/>
    <field name="side" id="19" type="Side"/>
    <field name="trade" id="82" type="TradeId"/>
    <field name="execution" id="87" type="TradeId" description="The strategy trade that this is a leg of; otherwise `trade`."/>
    <field name="price" id="21" type="Price"/>
    <field name="lots" id="22" type="Lots"/>
    <field name="open" id="84" type="Lots" description="What the order has left."/>
    <field name="filled" id="85" type="Lots" description="What the order has filled in all."/>
    <field name="day" id="88" type="Date" description="The trading day, in days since 1970."/>
    <field name="kind" id="64" type="TradeKind"/>
    <field name="role" id="65" type="Part"/>
    <field name="isLeg" id="89" type="Boolean" description="The order is in a strategy, and this is one leg of a fill already reported."/>
    <field name="isAggressor" id="90" type="Boolean" description="The order was the incoming one."/>
    <field name="account" id="30" type="Account"/>
  </sbe:message>

  <sbe:message name="OrderTriggered" id="205" blockLength="52" description="A stop order became an ordinary one.">
    <field name="header" id="16" type="ReportHeader"/>
    <field name="order" id="83" type="OrderId"/>
    <field name="client" id="17" type="ClientOrderId"/>
    <field name="instrument" id="18" type="InstrumentId"/>
    <field name="side" id="19" type="Side"/>
  </sbe:message>

  <sbe:message name="OrderConverted" id="206" blockLength="64" description="What was left of a market-on-open order became a limit order.">
    <field name="header" id="16" type="ReportHeader"/>
    <field name="order" id="83" type="OrderId"/>
    <field name="client" id="17" type="ClientOrderId"/>
    <field name="instrument" id="18" type="InstrumentId"/>
    <field name="side" id="19" type="Side"/>
    <field name="price" id="21" type="Price"/>
    <field name="open" id="84" type="Lots" description="What it has left."/>
  </sbe:message>

  <sbe:message name="OrderTransferred" id="207" blockLength="74" description="An order passed to the replacement of a trader who logged out. Both are told.">
    <field name="header" id="16" type="ReportHeader"/>
    <field name="order" id="83" type="OrderId"/>
    <field name="client" id="17" type="ClientOrderId"/>
    <field name="instrument" id="18" type="InstrumentId"/>
    <field name="side" id="19" type="Side"/>
    <field name="price" id="21" type="OptionalPrice" description="The limit, if it has one."/>
    <field name="open" id="84" type="Lots" description="What it has left."/>
    <field name="filled" id="85" type="Lots" description="What it has filled in all."/>
    <field name="from" id="91" type="TraderId" description="Who had it."/>
    <field name="to" id="92" type="TraderId" description="Who has it now."/>
  </sbe:message>

  <sbe:message name="MassCancelled" id="208" blockLength="35" description="Ends a mass cancel.">
    <field name="header" id="16" type="ReportHeader"/>
    <field name="orders" id="93" type="Count32" description="How many were cancelled."/>
  </sbe:message>

  <sbe:message name="Done" id="209" blockLength="31" description="Answers a request that has no other answer, and ends a mass quote.">
    <field name="header" id="16" type="ReportHeader"/>
  </sbe:message>

  <sbe:message name="StrategyReady" id="210" blockLength="35" description="The strategy market that was asked for, new or not.">
    <field name="header" id="16" type="ReportHeader"/>
    <field name="instrument" id="18" type="InstrumentId"/>
  </sbe:message>

  <sbe:message name="ProtectionTripped" id="211" blockLength="33" description="The trader's quotes in a product are pulled, and refused until `SetProtection`.">
    <field name="header" id="16" type="ReportHeader"/>
    <field name="product" id="38" type="ProductId"/>
  </sbe:message>

  <sbe:message name="KillSwitch" id="212" blockLength="33" description="The kill switch now stops the trader, or no longer does.">
    <field name="header" id="16" type="ReportHeader"/>
    <field name="engaged" id="94" type="Boolean" description="Whether it is engaged."/>
    <field name="wholeMember" id="95" type="Boolean" description="Whether it is the member's switch, and not the trader's own."/>
  </sbe:message>

  <sbe:message name="ReportHeld" id="220" blockLength="48" description="A trade report waits for Market Services. Its sides then fill, or are cancelled.">
    <field name="header" id="16" type="ReportHeader"/>
    <field name="client" id="17" type="ClientOrderId"/>
    <field name="report" id="96" type="ReportId"/>
    <field name="doubt" id="97" type="Doubt"/>
  </sbe:message>

  <sbe:message name="FlexContract" id="221" blockLength="82" description="Names a Flex contract to a party, before its side is accepted. The market may not know of it yet.">
    <field name="header" id="16" type="ReportHeader"/>
    <field name="instrument" id="18" type="InstrumentId"/>
    <field name="product" id="38" type="ProductId"/>
    <field name="name" id="98" type="Name"/>
    <field name="expiry" id="99" type="OptionalDate" description="The last trading day, in days since 1970."/>
    <field name="right" id="100" type="OptionalRight"/>
    <field name="strike" id="101" type="OptionalPrice" description="Of an option."/>
    <field name="exercise" id="102" type="OptionalExercise"/>
    <field name="delivery" id="103" type="Delivery"/>
  </sbe:message>

  <sbe:message name="ConsentStatus" id="222" blockLength="44" description="How a cancellation by mutual consent stands.">
    <field name="header" id="16" type="ReportHeader"/>
    <field name="trade" id="82" type="TradeId"/>
    <field name="lots" id="22" type="Lots" description="How much would be cancelled."/>
    <field name="stage" id="104" type="ConsentStage"/>
  </sbe:message>

  <sbe:message name="CrossStarted" id="223" blockLength="59" description="The trader's request for cross has been announced.">
    <field name="header" id="16" type="ReportHeader"/>
    <field name="client" id="17" type="ClientOrderId"/>
    <field name="cross" id="63" type="CrossId"/>
    <field name="instrument" id="18" type="InstrumentId"/>
    <field name="until" id="24" type="Timestamp" description="When responses close."/>
  </sbe:message>

  <sbe:message name="FillInvalidated" id="224" blockLength="62" description="The trader's side of a trade is cancelled, in whole or in part. No order comes back.">
    <field name="header" id="16" type="ReportHeader"/>
    <field name="trade" id="82" type="TradeId"/>
    <field name="instrument" id="18" type="InstrumentId"/>
    <field name="side" id="19" type="Side"/>
    <field name="price" id="21" type="Price"/>
    <field name="lots" id="22" type="Lots" description="How much is cancelled."/>
    <field name="left" id="105" type="Lots" description="How much of the trade stands."/>
    <field name="role" id="65" type="Part"/>
    <field name="byConsent" id="106" type="Boolean" description="Whether the parties asked for it."/>
  </sbe:message>

  <sbe:message name="OrderShown" id="300" blockLength="33" description="An order joined the back of the queue at its price.">
    <field name="time" id="107" type="Timestamp" description="When it happened, in nanoseconds since 1970."/>
    <field name="order" id="83" type="OrderId" description="The venue's id for the order."/>
    <field name="instrument" id="18" type="InstrumentId"/>
    <field name="side" id="19" type="Side"/>
    <field name="price" id="21" type="Price"/>
    <field name="lots" id="22" type="Lots" description="What it shows."/>
  </sbe:message>

  <sbe:message name="OrderReduced" id="301" blockLength="37" description="An order shows less, by a trade, an amendment or a cancellation. It keeps its place.">
    <field name="time" id="107" type="Timestamp" description="When it happened, in nanoseconds since 1970."/>
    <field name="order" id="83" type="OrderId" description="The venue's id for the order."/>
    <field name="instrument" id="18" type="InstrumentId"/>
    <field name="side" id="19" type="Side"/>
    <field name="price" id="21" type="Price"/>
    <field name="by" id="108" type="Lots" description="How much less it shows."/>
    <field name="left" id="105" type="Lots" description="What it still shows. With 0 it has gone."/>
  </sbe:message>

  <sbe:message name="TradePrinted" id="302" blockLength="43" description="A trade. It changes no book: `OrderReduced` does that.">
    <field name="time" id="107" type="Timestamp" description="When it happened, in nanoseconds since 1970."/>
    <field name="trade" id="82" type="TradeId"/>
    <field name="execution" id="87" type="TradeId" description="The strategy trade that this is a leg of; otherwise `trade`."/>
    <field name="instrument" id="18" type="InstrumentId"/>
    <field name="price" id="21" type="OptionalPrice" description="Null for the kinds of trade whose price is not published."/>
    <field name="lots" id="22" type="Lots"/>
    <field name="kind" id="64" type="TradeKind"/>
    <field name="role" id="65" type="Part"/>
    <field name="aggressor" id="109" type="OptionalSide" description="The side of the incoming order, if there was one."/>
  </sbe:message>

  <sbe:message name="ImpliedPrice" id="303" blockLength="29" description="The best price that strategies imply in an outright.">
    <field name="time" id="107" type="Timestamp" description="When it happened, in nanoseconds since 1970."/>
    <field name="instrument" id="18" type="InstrumentId"/>
    <field name="side" id="19" type="Side"/>
    <field name="price" id="21" type="OptionalPrice" description="Null if there is none now."/>
    <field name="volume" id="45" type="Volume"/>
  </sbe:message>

  <sbe:message name="IndicativeOpening" id="304" blockLength="28" description="The price and volume at which a book would open.">
    <field name="time" id="107" type="Timestamp" description="When it happened, in nanoseconds since 1970."/>
    <field name="instrument" id="18" type="InstrumentId"/>
    <field name="price" id="21" type="OptionalPrice" description="Null if nothing would trade."/>
    <field name="volume" id="45" type="Volume"/>
  </sbe:message>

  <sbe:message name="Statistics" id="305" blockLength="60" description="An instrument's trading on the book today. Sent in snapshots, on the depth stream and after an invalidation.">
    <field name="time" id="107" type="Timestamp" description="When it happened, in nanoseconds since 1970."/>
    <field name="instrument" id="18" type="InstrumentId"/>
    <field name="open" id="84" type="OptionalPrice" description="The first price."/>
    <field name="high" id="110" type="OptionalPrice" description="The highest price."/>
    <field name="low" id="111" type="OptionalPrice" description="The lowest price."/>
    <field name="last" id="112" type="OptionalPrice" description="The latest price."/>
    <field name="volume" id="45" type="Volume"/>
    <field name="trades" id="113" type="Number" description="How many trades."/>
  </sbe:message>

  <sbe:message name="ProductDefined" id="310" blockLength="47" description="A product is new, or its terms changed. Its tick bands follow.">
    <field name="time" id="107" type="Timestamp" description="When it happened, in nanoseconds since 1970."/>
    <field name="product" id="38" type="ProductId"/>
    <field name="name" id="98" type="Name"/>
    <field name="kind" id="64" type="Kind"/>
    <field name="market" id="114" type="OptionalMarket"/>
    <field name="currency" id="115" type="Currency"/>
  </sbe:message>

  <sbe:message name="TickBand" id="311" blockLength="26" description="A coarser price step for a product's outrights.">
    <field name="time" id="107" type="Timestamp" description="When it happened, in nanoseconds since 1970."/>
    <field name="product" id="38" type="ProductId"/>
    <field name="from" id="91" type="Price" description="The price from which it applies, upward."/>
    <field name="tick" id="116" type="Price" description="The step."/>
  </sbe:message>

  <sbe:message name="InstrumentListed" id="312" blockLength="90" description="An instrument is new, or its terms changed. A strategy's legs follow.">
    <field name="time" id="107" type="Timestamp" description="When it happened, in nanoseconds since 1970."/>
    <field name="instrument" id="18" type="InstrumentId"/>
    <field name="product" id="38" type="ProductId"/>
    <field name="name" id="98" type="Name"/>
    <field name="contract" id="117" type="ContractKind"/>
    <field name="expiry" id="99" type="OptionalDate" description="Of a future or an option: the last trading day, in days since 1970."/>
    <field name="right" id="100" type="OptionalRight"/>
    <field name="strike" id="101" type="OptionalPrice" description="Of an option."/>
    <field name="code" id="50" type="Code" description="Of a strategy: the code that it trades under."/>
    <field name="clearingCode" id="118" type="Code" description="Of a strategy: the code that it clears under."/>
    <field name="legs" id="119" type="Count8" description="Of a strategy: how many legs, a hedge included."/>
    <field name="future" id="120" type="OptionalInstrumentId" description="Of an EFP book: its future."/>
    <field name="tick" id="116" type="Price" description="The least price step."/>
    <field name="multiplier" id="121" type="Ratio" description="What one lot gains for a price move of 1, in units of 10^-8."/>
    <field name="reference" id="71" type="Price" description="The previous settlement price, or the first fair value, as of this message. A new day does not send it again."/>
    <field name="flex" id="122" type="Boolean" description="It trades only off the book."/>
  </sbe:message>

  <sbe:message name="StrategyLeg" id="313" blockLength="21" description="One leg of a strategy, seen from the buy side.">
    <field name="time" id="107" type="Timestamp" description="When it happened, in nanoseconds since 1970."/>
    <field name="strategy" id="68" type="InstrumentId" description="The strategy."/>
    <field name="index" id="123" type="Count8" description="Counts from 0."/>
    <field name="instrument" id="18" type="InstrumentId" description="The leg."/>
    <field name="ratio" id="54" type="LegRatio"/>
  </sbe:message>

  <sbe:message name="StrategyHedge" id="314" blockLength="28" description="The terms of a strategy's leg in the underlying.">
    <field name="time" id="107" type="Timestamp" description="When it happened, in nanoseconds since 1970."/>
    <field name="strategy" id="68" type="InstrumentId" description="The strategy."/>
    <field name="delta" id="46" type="Ratio" description="The options' delta without its sign, in units of 10^-8."/>
    <field name="price" id="21" type="Price"/>
  </sbe:message>

  <sbe:message name="InstrumentDelisted" id="315" blockLength="12" description="An instrument expired or was withdrawn. Its orders have already gone.">
    <field name="time" id="107" type="Timestamp" description="When it happened, in nanoseconds since 1970."/>
    <field name="instrument" id="18" type="InstrumentId"/>
  </sbe:message>

  <sbe:message name="PhaseChanged" id="320" blockLength="11" description="A product's phase. A strategy follows the most restrictive among its legs.">
    <field name="time" id="107" type="Timestamp" description="When it happened, in nanoseconds since 1970."/>
    <field name="product" id="38" type="ProductId"/>
    <field name="phase" id="124" type="Phase"/>
  </sbe:message>

  <sbe:message name="DayStarted" id="321" blockLength="12" description="A product's statistics start again.">
    <field name="time" id="107" type="Timestamp" description="When it happened, in nanoseconds since 1970."/>
    <field name="product" id="38" type="ProductId"/>
    <field name="day" id="88" type="Date"/>
  </sbe:message>

  <sbe:message name="DayClosed" id="322" blockLength="12" description="A product's trading day is over.">
    <field name="time" id="107" type="Timestamp" description="When it happened, in nanoseconds since 1970."/>
    <field name="product" id="38" type="ProductId"/>
    <field name="day" id="88" type="Date"/>
  </sbe:message>

  <sbe:message name="Rescheduled" id="323" blockLength="19" description="A step of the timetable has moved, or a resumption has a time.">
    <field name="time" id="107" type="Timestamp" description="When it happened, in nanoseconds since 1970."/>
    <field name="product" id="38" type="ProductId"/>
    <field name="step" id="125" type="Step"/>
    <field name="at" id="126" type="Timestamp" description="Its new time."/>
  </sbe:message>

  <sbe:message name="ConditionDeclared" id="324" blockLength="11" description="Market Services declared a market condition.">
    <field name="time" id="107" type="Timestamp" description="When it happened, in nanoseconds since 1970."/>
    <field name="product" id="38" type="ProductId"/>
    <field name="condition" id="127" type="Condition"/>
  </sbe:message>

  <sbe:message name="LimitsRelaxed" id="325" blockLength="19" description="Market Services widened, lifted or restored a limit.">
    <field name="time" id="107" type="Timestamp" description="When it happened, in nanoseconds since 1970."/>
    <field name="product" id="38" type="ProductId"/>
    <field name="limit" id="128" type="LimitKind"/>
    <field name="factor" id="129" type="OptionalRatio" description="What the limit is multiplied by, in units of 10^-8; null if it is lifted."/>
  </sbe:message>

  <sbe:message name="UnderlyingPrice" id="326" blockLength="21" description="A stock's price or an index's level.">
    <field name="time" id="107" type="Timestamp" description="When it happened, in nanoseconds since 1970."/>
    <field name="instrument" id="18" type="InstrumentId"/>
    <field name="price" id="21" type="Price"/>
    <field name="official" id="130" type="Boolean" description="It is the day's official close."/>
  </sbe:message>

  <sbe:message name="SettlementPrice" id="327" blockLength="24" description="A daily settlement price.">
    <field name="time" id="107" type="Timestamp" description="When it happened, in nanoseconds since 1970."/>
    <field name="instrument" id="18" type="InstrumentId"/>
    <field name="day" id="88" type="Date"/>
    <field name="price" id="21" type="Price"/>
    <field name="stage" id="104" type="Stage"/>
    <field name="basis" id="131" type="Basis"/>
  </sbe:message>

  <sbe:message name="ClosingPrice" id="328" blockLength="22" description="The price at the close of a product that settled earlier.">
    <field name="time" id="107" type="Timestamp" description="When it happened, in nanoseconds since 1970."/>
    <field name="instrument" id="18" type="InstrumentId"/>
    <field name="day" id="88" type="Date"/>
    <field name="price" id="21" type="Price"/>
  </sbe:message>

  <sbe:message name="ProductAdjusted" id="329" blockLength="18" description="A corporate action. Each instrument is listed again with its new terms. Multiply its last settlement price by the ratio.">
    <field name="time" id="107" type="Timestamp" description="When it happened, in nanoseconds since 1970."/>
    <field name="product" id="38" type="ProductId"/>
    <field name="ratio" id="54" type="Ratio" description="What strikes are multiplied by and sizes divided by, in units of 10^-8."/>
  </sbe:message>

  <sbe:message name="QuoteRequested" id="340" blockLength="16" description="A member asks for prices.">
    <field name="time" id="107" type="Timestamp" description="When it happened, in nanoseconds since 1970."/>
    <field name="instrument" id="18" type="InstrumentId"/>
    <field name="lots" id="22" type="OptionalLots" description="The size, if it gave one."/>
  </sbe:message>

  <sbe:message name="CrossAnnounced" id="341" blockLength="28" description="A request for cross is open to responses.">
    <field name="time" id="107" type="Timestamp" description="When it happened, in nanoseconds since 1970."/>
    <field name="cross" id="63" type="CrossId"/>
    <field name="instrument" id="18" type="InstrumentId"/>
    <field name="until" id="24" type="Timestamp" description="When responses close."/>
  </sbe:message>

  <sbe:message name="CrossEnded" id="342" blockLength="20" description="A request for cross is over.">
    <field name="time" id="107" type="Timestamp" description="When it happened, in nanoseconds since 1970."/>
    <field name="cross" id="63" type="CrossId"/>
    <field name="instrument" id="18" type="InstrumentId"/>
  </sbe:message>

  <sbe:message name="DeferredTrade" id="343" blockLength="73" description="A trade whose publication was deferred.">
    <field name="time" id="107" type="Timestamp" description="When it happened, in nanoseconds since 1970."/>
    <field name="trade" id="82" type="TradeId"/>
    <field name="instrument" id="18" type="InstrumentId"/>
    <field name="price" id="21" type="Price"/>
    <field name="lots" id="22" type="Lots"/>
    <field name="kind" id="64" type="TradeKind"/>
    <field name="executed" id="132" type="Timestamp" description="When it took place."/>
    <field name="name" id="98" type="Name" description="The instrument's name, as it may have expired since."/>
  </sbe:message>

  <sbe:message name="FlexTerms" id="344" blockLength="18" description="Follows the listing of a Flex contract, and comes again when it becomes fungible.">
    <field name="time" id="107" type="Timestamp" description="When it happened, in nanoseconds since 1970."/>
    <field name="instrument" id="18" type="InstrumentId"/>
    <field name="exercise" id="102" type="OptionalExercise"/>
    <field name="delivery" id="103" type="Delivery"/>
    <field name="twin" id="133" type="OptionalInstrumentId" description="The listed contract that now has the same terms."/>
  </sbe:message>

  <sbe:message name="FacilityVolume" id="345" blockLength="22" description="A product's lots so far today in one kind of off-book trade.">
    <field name="time" id="107" type="Timestamp" description="When it happened, in nanoseconds since 1970."/>
    <field name="product" id="38" type="ProductId"/>
    <field name="day" id="88" type="Date"/>
    <field name="kind" id="64" type="TradeKind"/>
    <field name="volume" id="45" type="Volume"/>
    <field name="closing" id="134" type="Boolean" description="It is the day's last total, which alone counts deferred trades."/>
  </sbe:message>

  <sbe:message name="TradeInvalidated" id="346" blockLength="30" description="A trade is cancelled, in whole or in part. `Statistics` follow if they change.">
    <field name="time" id="107" type="Timestamp" description="When it happened, in nanoseconds since 1970."/>
    <field name="trade" id="82" type="TradeId"/>
    <field name="instrument" id="18" type="InstrumentId"/>
    <field name="lots" id="22" type="Lots" description="How much is cancelled."/>
    <field name="left" id="105" type="Lots" description="How much of the trade stands."/>
    <field name="kind" id="64" type="TradeKind"/>
    <field name="role" id="65" type="Part"/>
  </sbe:message>

  <sbe:message name="BestPrices" id="400" blockLength="44" description="The best bid and offer of explicit orders.">
    <field name="time" id="107" type="Timestamp" description="When it happened, in nanoseconds since 1970."/>
    <field name="instrument" id="18" type="InstrumentId"/>
    <field name="bidPrice" id="41" type="OptionalPrice"/>
    <field name="bidVolume" id="135" type="Volume"/>
    <field name="askPrice" id="43" type="OptionalPrice"/>
    <field name="askVolume" id="136" type="Volume"/>
  </sbe:message>

  <sbe:message name="Depth" id="401" blockLength="12" description="An instrument's best price levels, which replace all earlier ones.">
    <field name="time" id="107" type="Timestamp" description="When it happened, in nanoseconds since 1970."/>
    <field name="instrument" id="18" type="InstrumentId"/>
    <group name="bids" id="137" blockLength="20" dimensionType="groupSizeEncoding" description="Up to 10, best first.">
      <field name="price" id="21" type="Price"/>
      <field name="volume" id="45" type="Volume"/>
      <field name="orders" id="93" type="Count32" description="How many orders."/>
    </group>
    <group name="asks" id="138" blockLength="20" dimensionType="groupSizeEncoding" description="Up to 10, best first.">
      <field name="price" id="21" type="Price"/>
      <field name="volume" id="45" type="Volume"/>
      <field name="orders" id="93" type="Count32" description="How many orders."/>
    </group>
  </sbe:message>

  <sbe:message name="Packet" id="420" blockLength="33" description="Starts every datagram, and every run of messages over TCP. With a `count` of 0 it is a heartbeat.">
    <field name="epoch" id="139" type="Number" description="Rises whenever the feed restarts, on this node or another."/>
    <field name="sequence" id="140" type="Number" description="The number of the first message that follows, or of the next to come. Each stream of an epoch, and each snapshot, counts from 1."/>
    <field name="asOf" id="141" type="Number" description="In a snapshot and on the depth stream: the last order-by-order message that it reflects."/>
    <field name="total" id="37" type="Count32" description="In a snapshot: how many messages it has."/>
    <field name="partition" id="7" type="Partition"/>
    <field name="count" id="142" type="Count16" description="How many messages follow."/>
    <field name="stream" id="143" type="Stream"/>
  </sbe:message>

  <sbe:message name="ChannelInfo" id="421" blockLength="34" description="Greets a connection to the feed's TCP service, with the multicast groups.">
    <field name="epoch" id="139" type="Number" description="The feed's epoch."/>
    <field name="partition" id="7" type="Partition"/>
    <field name="addressA" id="144" type="Address" description="Of line A, as a number: 239.0.0.1 is 0xEF000001."/>
    <field name="portA" id="145" type="Port" description="Of line A."/>
    <field name="addressB" id="146" type="Address" description="Of line B."/>
    <field name="portB" id="147" type="Port" description="Of line B."/>
    <field name="snapshotAddress" id="148" type="Address" description="Of the snapshot stream."/>
    <field name="snapshotPort" id="149" type="Port" description="Of the snapshot stream."/>
    <field name="depthAddress" id="150" type="Address" description="Of the depth stream."/>
    <field name="depthPort" id="151" type="Port" description="Of the depth stream."/>
  </sbe:message>

  <sbe:message name="RecoveryRefused" id="422" blockLength="1" description="The feed's TCP service cannot do what was asked.">
    <field name="reason" id="12" type="RecoveryFault"/>
  </sbe:message>

  <sbe:message name="Retransmit" id="450" blockLength="20" description="Asks for messages of the order-by-order stream again.">
    <field name="epoch" id="139" type="Number" description="The epoch that they belong to."/>
    <field name="from" id="91" type="Number" description="The first one."/>
    <field name="count" id="142" type="Count32" description="How many, from 1 to 10000."/>
  </sbe:message>

  <sbe:message name="SnapshotRequest" id="451" blockLength="1" description="Asks for a snapshot.">
    <field name="follow" id="152" type="Boolean" description="Then go on sending the order-by-order stream, from where the snapshot ends."/>
  </sbe:message>
</sbe:messageSchema>
