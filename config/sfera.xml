<?xml version="1.0" encoding="UTF-8"?>
<!-- An invented journey over two segments, of which the second is run in reverse. -->
<SFERA_G2B_ReplyMessage>
  <MessageHeader SFERA_version="4.00" message_ID="5f0c1c52-6d0b-4e57-9a51-3d1f6f0a7c11" timestamp="2026-03-02T12:00:00Z" sourceDevice="TMS">
    <Sender>0099</Sender>
    <Recipient>1099</Recipient>
  </MessageHeader>
  <G2B_ReplyPayload>
    <JourneyProfile JP_Status="Valid" JP_Version="1">
      <TrainIdentification>
        <OTN_ID>
          <teltsi_Company>1099</teltsi_Company>
          <teltsi_OperationalTrainNumber>4711</teltsi_OperationalTrainNumber>
          <teltsi_StartDate>2026-03-02</teltsi_StartDate>
        </OTN_ID>
      </TrainIdentification>
      <SegmentProfileReference SP_ID="valley" SP_VersionMajor="1" SP_VersionMinor="0" SP_Direction="Nominal">
        <SP_Zone>
          <IM_ID>0099</IM_ID>
        </SP_Zone>
        <TimingPointConstraints TP_StopSkipPass="Stopping_Point">
          <TimingPointReference>
            <TP_ID_Reference TP_ID="RIVERSIDE" />
          </TimingPointReference>
          <StoppingPointDepartureDetails departureTime="2026-03-02T12:00:00Z" />
        </TimingPointConstraints>
        <TimingPointConstraints TP_latestArrivalTime="2026-03-02T12:05:30Z" TP_StopSkipPass="Stopping_Point" arrivalWindow="PT30S">
          <TimingPointReference>
            <TP_ID_Reference TP_ID="UPTON" />
          </TimingPointReference>
          <StoppingPointDepartureDetails departureTime="2026-03-02T12:06:30Z" />
        </TimingPointConstraints>
        <TemporaryConstraints startLocation="2000" endLocation="2600" startEndQualifier="StartsEnds" temporaryConstraintType="ASR">
          <AdditionalSpeedRestriction ASR_Speed="60" />
        </TemporaryConstraints>
      </SegmentProfileReference>
      <SegmentProfileReference SP_ID="pass" SP_VersionMajor="1" SP_VersionMinor="0" SP_Direction="Reverse">
        <SP_Zone>
          <IM_ID>0099</IM_ID>
        </SP_Zone>
        <TimingPointConstraints TP_latestArrivalTime="2026-03-02T12:13:00Z" TP_StopSkipPass="Passing_Point" TP_Information="End_of_Journey">
          <TimingPointReference>
            <TP_ID_Reference TP_ID="BORDER" />
          </TimingPointReference>
        </TimingPointConstraints>
      </SegmentProfileReference>
    </JourneyProfile>
    <SegmentProfile SP_ID="valley" SP_VersionMajor="1" SP_VersionMinor="0" SP_Length="6200">
      <SP_Zone>
        <IM_ID>0099</IM_ID>
      </SP_Zone>
      <SP_Points>
        <TimingPoint TP_ID="RIVERSIDE" location="100">
          <TP_Name name="Riverside" />
        </TimingPoint>
        <TimingPoint TP_ID="UPTON" location="6100">
          <TP_Name name="Upton" />
        </TimingPoint>
      </SP_Points>
      <SP_Characteristics>
        <StaticSpeedProfile>
          <StaticSpeedProfileStart SSP_Speed="80" />
          <StaticSpeedProfileChange location="900" SSP_Speed="120" />
        </StaticSpeedProfile>
        <Gradient>
          <GradientStart gradientValue="2" gradientDirection="Uphill" />
          <GradientChange location="3000" gradientValue="4" gradientDirection="Downhill" />
        </Gradient>
      </SP_Characteristics>
    </SegmentProfile>
    <SegmentProfile SP_ID="pass" SP_VersionMajor="1" SP_VersionMinor="0" SP_Length="9000">
      <SP_Zone>
        <IM_ID>0099</IM_ID>
      </SP_Zone>
      <SP_Points>
        <TimingPoint TP_ID="BORDER" location="0">
          <TP_Name name="Border" />
        </TimingPoint>
      </SP_Points>
      <SP_Areas>
        <NoAdvicePresentedToDriver startLocation="4000" endLocation="4500" startEndQualifier="StartsEnds" />
      </SP_Areas>
      <SP_Characteristics>
        <StaticSpeedProfile>
          <StaticSpeedProfileStart SSP_Speed="100" />
          <ATP_System_Identifier>PZB</ATP_System_Identifier>
        </StaticSpeedProfile>
        <StaticSpeedProfile>
          <StaticSpeedProfileStart SSP_Speed="140" />
          <ATP_System_Identifier>ETCS</ATP_System_Identifier>
        </StaticSpeedProfile>
        <Gradient>
          <GradientStart gradientValue="8" gradientDirection="Downhill" />
        </Gradient>
      </SP_Characteristics>
    </SegmentProfile>
  </G2B_ReplyPayload>
</SFERA_G2B_ReplyMessage>
