# Made from the models: python -m advisor.service.asyncapi > docs/asyncapi.yaml
asyncapi: 3.0.0
info:
  title: advisor
  version: '1'
  description: Driver advice for one train. It is no safety system.
defaultContentType: application/json
servers:
  onboard:
    host: 127.0.0.1:1883
    protocol: mqtt
channels:
  journey:
    address: '{prefix}/{trainId}/journey'
    parameters:
      prefix:
        default: trains
      trainId:
        examples:
        - T1
    messages:
      journey:
        payload:
          $ref: '#/components/schemas/Journey'
  schedule:
    address: '{prefix}/{trainId}/schedule'
    parameters:
      prefix:
        default: trains
      trainId:
        examples:
        - T1
    messages:
      schedule:
        payload:
          $ref: '#/components/schemas/Schedule'
  authority:
    address: '{prefix}/{trainId}/authority'
    parameters:
      prefix:
        default: trains
      trainId:
        examples:
        - T1
    messages:
      authority:
        payload:
          $ref: '#/components/schemas/Authority'
  speed:
    address: '{prefix}/{trainId}/speed'
    parameters:
      prefix:
        default: trains
      trainId:
        examples:
        - T1
    messages:
      speed:
        payload:
          $ref: '#/components/schemas/Speed'
  position:
    address: '{prefix}/{trainId}/position'
    parameters:
      prefix:
        default: trains
      trainId:
        examples:
        - T1
    messages:
      position:
        payload:
          $ref: '#/components/schemas/Position'
  advice:
    address: '{prefix}/{trainId}/advice'
    parameters:
      prefix:
        default: trains
      trainId:
        examples:
        - T1
    messages:
      advice:
        payload:
          $ref: '#/components/schemas/Advice'
  plan:
    address: '{prefix}/{trainId}/plan'
    parameters:
      prefix:
        default: trains
      trainId:
        examples:
        - T1
    messages:
      plan:
        payload:
          $ref: '#/components/schemas/PlanUpdate'
  status:
    address: '{prefix}/{trainId}/status'
    parameters:
      prefix:
        default: trains
      trainId:
        examples:
        - T1
    messages:
      status:
        payload:
          $ref: '#/components/schemas/Status'
  rejection:
    address: '{prefix}/{trainId}/rejection'
    parameters:
      prefix:
        default: trains
      trainId:
        examples:
        - T1
    messages:
      rejection:
        payload:
          $ref: '#/components/schemas/Rejection'
operations:
  journey:
    action: receive
    channel:
      $ref: '#/channels/journey'
    bindings:
      mqtt:
        qos: 1
        retain: true
  schedule:
    action: receive
    channel:
      $ref: '#/channels/schedule'
    bindings:
      mqtt:
        qos: 1
        retain: true
  authority:
    action: receive
    channel:
      $ref: '#/channels/authority'
    bindings:
      mqtt:
        qos: 1
        retain: true
  speed:
    action: receive
    channel:
      $ref: '#/channels/speed'
    bindings:
      mqtt:
        qos: 0
        retain: false
  position:
    action: receive
    channel:
      $ref: '#/channels/position'
    bindings:
      mqtt:
        qos: 0
        retain: false
  advice:
    action: send
    channel:
      $ref: '#/channels/advice'
    bindings:
      mqtt:
        qos: 0
        retain: false
  plan:
    action: send
    channel:
      $ref: '#/channels/plan'
    bindings:
      mqtt:
        qos: 0
        retain: true
  status:
    action: send
    channel:
      $ref: '#/channels/status'
    bindings:
      mqtt:
        qos: 1
        retain: true
  rejection:
    action: send
    channel:
      $ref: '#/channels/rejection'
    bindings:
      mqtt:
        qos: 1
        retain: false
components:
  schemas:
    Advice:
      description: What to do now, and what comes next.
      properties:
        time:
          description: The time of the input that this answers.
          type: number
        mode:
          $ref: '#/components/schemas/Mode'
        target_speed_kmh:
          anyOf:
          - type: number
          - type: 'null'
          default: null
        until_position_m:
          anyOf:
          - type: number
          - type: 'null'
          default: null
        effort_pct:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          description: The share of the traction or of the brake that the phase needs.
        position_m:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          description: Where the advisor takes the train to be.
        next_mode:
          anyOf:
          - $ref: '#/components/schemas/Mode'
          - type: 'null'
          default: null
        next_in_m:
          anyOf:
          - type: number
          - type: 'null'
          default: null
        next_in_s:
          anyOf:
          - type: number
          - type: 'null'
          default: null
        neutral_section_in_m:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          description: To the next neutral section, once it is near; 0 within one.
        authority_end_m:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          description: The post that the train may not pass.
        authority_in_m:
          anyOf:
          - type: number
          - type: 'null'
          default: null
        authority_clears_in_s:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          description: Until that end is forecast to move on. It is no permission to pass it.
        speed_limit_kmh:
          anyOf:
          - type: number
          - type: 'null'
          default: null
        next_stop:
          anyOf:
          - type: string
          - type: 'null'
          default: null
        arrival_time:
          anyOf:
          - type: number
          - type: 'null'
          default: null
        delay_s:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          description: Positive is late.
        schedule_revision:
          type: integer
        valid_until:
          description: When to stop showing this, on the clock of `time`.
          type: number
        reason:
          type: string
      required:
      - time
      - mode
      - schedule_revision
      - valid_until
      - reason
      title: Advice
      type: object
    Amendment:
      description: A call of which only the given keys change. `null` clears one.
      properties:
        at:
          anyOf:
          - maxLength: 200
            minLength: 1
            type: string
          - type: 'null'
          default: null
        position_m:
          anyOf:
          - maximum: 20000000.0
            minimum: -20000000.0
            type: number
          - pattern: ^(-?\d{1,8}(?:\.\d+)?)([abcd])$
            type: string
          - type: 'null'
          default: null
        arrive:
          anyOf:
          - type:
            - number
            - string
          - items:
              type:
              - number
              - string
              - 'null'
            maxItems: 2
            minItems: 2
            type: array
          - type: 'null'
          default: null
        depart:
          anyOf:
          - type:
            - number
            - string
          - type: 'null'
          default: null
        min_dwell_s:
          anyOf:
          - maximum: 86400
            minimum: 0
            type: number
          - type: 'null'
          default: null
        pass:
          anyOf:
          - type:
            - number
            - string
          - items:
              type:
              - number
              - string
              - 'null'
            maxItems: 2
            minItems: 2
            type: array
          - type: 'null'
          default: null
        min_speed_kmh:
          anyOf:
          - maximum: 650
            minimum: 0
            type: number
          - type: 'null'
          default: null
        max_speed_kmh:
          anyOf:
          - maximum: 650
            minimum: 1
            type: number
          - type: 'null'
          default: null
      title: Amendment
      type: object
    Authority:
      description: How far the train may go, until a newer one says otherwise or the train has passed
        it.
      properties:
        time:
          type:
          - number
          - string
        end_m:
          anyOf:
          - maximum: 20000000.0
            minimum: -20000000.0
            type: number
          - type: 'null'
          description: The train may not pass this post. `null` lifts it.
        clears_at:
          anyOf:
          - type:
            - number
            - string
          - type: 'null'
          default: null
          description: A forecast of when the end will move on.
      required:
      - time
      - end_m
      title: Authority
      type: object
    Call:
      description: A stop, or with `pass` a passing point.
      properties:
        at:
          anyOf:
          - maxLength: 200
            minLength: 1
            type: string
          - type: 'null'
          default: null
        position_m:
          anyOf:
          - maximum: 20000000.0
            minimum: -20000000.0
            type: number
          - pattern: ^(-?\d{1,8}(?:\.\d+)?)([abcd])$
            type: string
          - type: 'null'
          default: null
        arrive:
          anyOf:
          - type:
            - number
            - string
          - items:
              type:
              - number
              - string
              - 'null'
            maxItems: 2
            minItems: 2
            type: array
          - type: 'null'
          default: null
        depart:
          anyOf:
          - type:
            - number
            - string
          - type: 'null'
          default: null
          description: The train never leaves before this.
        min_dwell_s:
          default: 0.0
          maximum: 86400
          minimum: 0
          type: number
        pass:
          anyOf:
          - type:
            - number
            - string
          - items:
              type:
              - number
              - string
              - 'null'
            maxItems: 2
            minItems: 2
            type: array
          - type: 'null'
          default: null
        min_speed_kmh:
          anyOf:
          - maximum: 650
            minimum: 0
            type: number
          - type: 'null'
          default: null
          description: At a passing point.
        max_speed_kmh:
          anyOf:
          - maximum: 650
            minimum: 1
            type: number
          - type: 'null'
          default: null
          description: At a passing point.
        direction:
          anyOf:
          - enum:
            - rising
            - falling
            type: string
          - type: 'null'
          default: null
          description: Which way the train leaves. Only on a ring can the next call not tell.
      title: Call
      type: object
    Journey:
      description: The next trip. If it starts where the running one ends, it waits for its turn.
      properties:
        id:
          maxLength: 200
          minLength: 1
          type: string
        timetable:
          items:
            $ref: '#/components/schemas/Call'
          maxItems: 1000
          minItems: 2
          type: array
        line:
          anyOf:
          - oneOf:
            - $ref: '#/components/schemas/Line'
            - maxLength: 200
              minLength: 1
              type: string
          - type: 'null'
          default: null
          description: A whole line, or the name of one of the scenario's, in place of the present one.
        train:
          anyOf:
          - oneOf:
            - additionalProperties:
                $ref: '#/components/schemas/JsonValue'
              type: object
            - maxLength: 200
              minLength: 1
              type: string
          - type: 'null'
          default: null
          description: The keys of the train that change, or the name of one of the scenario's trains.
      required:
      - id
      - timetable
      title: Journey
      type: object
    JsonValue: {}
    Line:
      description: Tables are rows of `[from_m, value]`. The first and last rows reach on without end.
      properties:
        name:
          default: Line
          maxLength: 200
          minLength: 1
          type: string
        post_jumps:
          default: []
          description: Rows of `[last post before, first post after]`, by rising post. The two are one
            place.
          items:
            maxItems: 2
            minItems: 2
            prefixItems:
            - maximum: 20000000.0
              minimum: -20000000.0
              type: number
            - maximum: 20000000.0
              minimum: -20000000.0
              type: number
            type: array
          maxItems: 200
          type: array
        ring_m:
          anyOf:
          - maximum: 20000000.0
            minimum: 100
            type: number
          - type: 'null'
          default: null
          description: The line is a ring, and its posts start again from 0 at this one.
        ends_m:
          anyOf:
          - maxItems: 2
            minItems: 2
            prefixItems:
            - anyOf:
              - maximum: 20000000.0
                minimum: -20000000.0
                type: number
              - pattern: ^(-?\d{1,8}(?:\.\d+)?)([abcd])$
                type: string
            - anyOf:
              - maximum: 20000000.0
                minimum: -20000000.0
                type: number
              - pattern: ^(-?\d{1,8}(?:\.\d+)?)([abcd])$
                type: string
            type: array
          - type: 'null'
          default: null
          description: The lowest and highest post. A station or a call outside them is refused.
        stations:
          default: []
          items:
            $ref: '#/components/schemas/Station'
          maxItems: 5000
          type: array
        speed_limits:
          description: km/h.
          items:
            maxItems: 2
            minItems: 2
            prefixItems:
            - anyOf:
              - maximum: 20000000.0
                minimum: -20000000.0
                type: number
              - pattern: ^(-?\d{1,8}(?:\.\d+)?)([abcd])$
                type: string
            - maximum: 650
              minimum: 1
              type: number
            type: array
          minItems: 1
          type: array
        gradients:
          default: []
          description: Per mille, uphill towards rising posts.
          items:
            maxItems: 2
            minItems: 2
            prefixItems:
            - anyOf:
              - maximum: 20000000.0
                minimum: -20000000.0
                type: number
              - pattern: ^(-?\d{1,8}(?:\.\d+)?)([abcd])$
                type: string
            - maximum: 250
              minimum: -250
              type: number
            type: array
          type: array
        curves:
          default: []
          description: Metres of radius; 0 is straight, and the sign is ignored.
          items:
            maxItems: 2
            minItems: 2
            prefixItems:
            - anyOf:
              - maximum: 20000000.0
                minimum: -20000000.0
                type: number
              - pattern: ^(-?\d{1,8}(?:\.\d+)?)([abcd])$
                type: string
            - type: number
            type: array
          type: array
        tunnels:
          default: []
          description: What is added to the train's c_kn_per_mps2; 0 is in the open.
          items:
            maxItems: 2
            minItems: 2
            prefixItems:
            - anyOf:
              - maximum: 20000000.0
                minimum: -20000000.0
                type: number
              - pattern: ^(-?\d{1,8}(?:\.\d+)?)([abcd])$
                type: string
            - maximum: 10
              minimum: 0
              type: number
            type: array
          type: array
        tunnel_cross_sections:
          default: []
          description: m²; 0 is in the open. The reader makes `tunnels` of these and the train's own table.
          items:
            maxItems: 2
            minItems: 2
            prefixItems:
            - anyOf:
              - maximum: 20000000.0
                minimum: -20000000.0
                type: number
              - pattern: ^(-?\d{1,8}(?:\.\d+)?)([abcd])$
                type: string
            - maximum: 1000
              minimum: 0
              type: number
            type: array
          type: array
        neutral_sections:
          default: []
          description: Rows of `[from_m, to_m]`. With its head in one, a train has no traction or electric
            brake.
          items:
            maxItems: 2
            minItems: 2
            prefixItems:
            - anyOf:
              - maximum: 20000000.0
                minimum: -20000000.0
                type: number
              - pattern: ^(-?\d{1,8}(?:\.\d+)?)([abcd])$
                type: string
            - anyOf:
              - maximum: 20000000.0
                minimum: -20000000.0
                type: number
              - pattern: ^(-?\d{1,8}(?:\.\d+)?)([abcd])$
                type: string
            type: array
          maxItems: 5000
          type: array
        no_advice:
          default: []
          description: Rows of `[from_m, to_m]`. With its head in one, a train is planned for but shown
            nothing.
          items:
            maxItems: 2
            minItems: 2
            prefixItems:
            - anyOf:
              - maximum: 20000000.0
                minimum: -20000000.0
                type: number
              - pattern: ^(-?\d{1,8}(?:\.\d+)?)([abcd])$
                type: string
            - anyOf:
              - maximum: 20000000.0
                minimum: -20000000.0
                type: number
              - pattern: ^(-?\d{1,8}(?:\.\d+)?)([abcd])$
                type: string
            type: array
          maxItems: 5000
          type: array
        geometry:
          default: []
          description: Rows of `[position_m, latitude, longitude]` in WGS84, for a train that reports
            fixes.
          items:
            maxItems: 3
            minItems: 3
            prefixItems:
            - anyOf:
              - maximum: 20000000.0
                minimum: -20000000.0
                type: number
              - pattern: ^(-?\d{1,8}(?:\.\d+)?)([abcd])$
                type: string
            - type: number
            - type: number
            type: array
          maxItems: 200000
          type: array
        guessed:
          default: []
          description: The tables that were guessed from a recorded ride, and that nobody has checked
            since.
          items:
            enum:
            - speed_limits
            - gradients
            - curves
            - stations
            type: string
          type: array
      required:
      - speed_limits
      title: Line
      type: object
    Mode:
      enum:
      - accelerate
      - cruise
      - coast
      - brake
      - wait
      - none
      title: Mode
      type: string
    PlanPhase:
      properties:
        mode:
          $ref: '#/components/schemas/Mode'
        from_m:
          type: number
        to_m:
          type: number
        start_time:
          type: number
        end_time:
          type: number
        target_speed_kmh:
          type: number
      required:
      - mode
      - from_m
      - to_m
      - start_time
      - end_time
      - target_speed_kmh
      title: PlanPhase
      type: object
    PlanProfile:
      description: Columns of equal length. A limit holds from its row to the next.
      properties:
        position_m:
          items:
            type: number
          type: array
        time_s:
          items:
            type: number
          type: array
        speed_kmh:
          items:
            type: number
          type: array
        speed_limit_kmh:
          items:
            type: number
          type: array
        distance_m:
          anyOf:
          - items:
              type: number
            type: array
          - type: 'null'
          default: null
          description: From the first row. Left out where the posts only rise or only fall, metre for
            metre.
      required:
      - position_m
      - time_s
      - speed_kmh
      - speed_limit_kmh
      title: PlanProfile
      type: object
    PlanUpdate:
      description: The remaining run, as far as it is planned in detail.
      properties:
        time:
          type: number
        journey:
          anyOf:
          - type: string
          - type: 'null'
          default: null
        schedule_revision:
          type: integer
        status:
          type: string
        energy_kwh:
          type: number
        arrival_time:
          description: At the end of the journey.
          type: number
        phases:
          items:
            $ref: '#/components/schemas/PlanPhase'
          type: array
        profile:
          $ref: '#/components/schemas/PlanProfile'
      required:
      - time
      - schedule_revision
      - status
      - energy_kwh
      - arrival_time
      - phases
      - profile
      title: PlanUpdate
      type: object
    Position:
      description: 'Where the head of the train is: a post, or else a satellite fix.'
      properties:
        time:
          type:
          - number
          - string
        position_m:
          anyOf:
          - maximum: 20000000.0
            minimum: -20000000.0
            type: number
          - type: 'null'
          default: null
        speed_kmh:
          anyOf:
          - maximum: 650
            minimum: -5
            type: number
          - type: 'null'
          default: null
        doors_open:
          anyOf:
          - type: boolean
          - type: 'null'
          default: null
          description: While true, the advice is `wait`.
        latitude:
          anyOf:
          - type: number
          - type: 'null'
          default: null
        longitude:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          description: Degrees of WGS84, in place of `position_m`. Both are `null` while there is no fix.
        accuracy_m:
          anyOf:
          - minimum: 0
            type: number
          - type: 'null'
          default: null
          description: The receiver's own estimate of how far out the fix may be.
      required:
      - time
      title: Position
      type: object
    Rejection:
      description: Why an input was not applied.
      properties:
        topic:
          type: string
        reason:
          description: One of a fixed set of words.
          type: string
        detail:
          type: string
        revision:
          anyOf:
          - type: integer
          - type: 'null'
          default: null
      required:
      - topic
      - reason
      - detail
      title: Rejection
      type: object
    Schedule:
      description: A change to the journey under way, or to the next. It applies whole or not at all.
      properties:
        time:
          type:
          - number
          - string
        revision:
          exclusiveMaximum: 9007199254740992
          minimum: 0
          type: integer
        journey:
          anyOf:
          - maxLength: 200
            minLength: 1
            type: string
          - type: 'null'
          default: null
          description: The journey that this is meant for. Left out, it is the one under way.
        timetable:
          default: []
          description: Calls that replace those at the same place, or are added.
          items:
            $ref: '#/components/schemas/Call'
          maxItems: 1000
          type: array
        amend:
          default: []
          description: Calls of which only the given keys change.
          items:
            $ref: '#/components/schemas/Amendment'
          maxItems: 1000
          type: array
        cancel:
          default: []
          description: Stations whose calls are dropped.
          items:
            maxLength: 200
            minLength: 1
            type: string
          maxItems: 1000
          type: array
        speed_restrictions:
          anyOf:
          - items:
              $ref: '#/components/schemas/SpeedRestriction'
            maxItems: 1000
            type: array
          - type: 'null'
          default: null
          description: The whole set in force; left out, the set stays as it is.
        line:
          anyOf:
          - oneOf:
            - $ref: '#/components/schemas/Line'
            - maxLength: 200
              minLength: 1
              type: string
          - type: 'null'
          default: null
          description: 'A diversion: a whole line, or one of the scenario''s. The two agree where the
            train is.'
        train:
          anyOf:
          - oneOf:
            - additionalProperties:
                $ref: '#/components/schemas/JsonValue'
              type: object
            - maxLength: 200
              minLength: 1
              type: string
          - type: 'null'
          default: null
          description: The keys of the train that change, or the name of one of the scenario's trains.
        adhesion:
          anyOf:
          - maximum: 1
            minimum: 0.01
            type: number
          - type: 'null'
          default: null
          description: The most force as a share of axle weight. `null` lifts it; left out, it stays.
      required:
      - time
      - revision
      title: Schedule
      type: object
    Speed:
      description: For trains that report speed apart from position.
      properties:
        time:
          type:
          - number
          - string
        speed_kmh:
          maximum: 650
          minimum: -5
          type: number
      required:
      - time
      - speed_kmh
      title: Speed
      type: object
    SpeedRestriction:
      description: A temporary limit between two posts, given in either order.
      properties:
        from_m:
          anyOf:
          - maximum: 20000000.0
            minimum: -20000000.0
            type: number
          - pattern: ^(-?\d{1,8}(?:\.\d+)?)([abcd])$
            type: string
        to_m:
          anyOf:
          - maximum: 20000000.0
            minimum: -20000000.0
            type: number
          - pattern: ^(-?\d{1,8}(?:\.\d+)?)([abcd])$
            type: string
        speed_kmh:
          maximum: 650
          minimum: 1
          type: number
        until_tail_clears:
          default: true
          description: False for a limit that ends at the head, such as a signal's approach speed.
          type: boolean
        from_time:
          anyOf:
          - type:
            - number
            - string
          - type: 'null'
          default: null
        until_time:
          anyOf:
          - type:
            - number
            - string
          - type: 'null'
          default: null
          description: It holds only between these times.
        direction:
          anyOf:
          - enum:
            - rising
            - falling
            type: string
          - type: 'null'
          default: null
          description: It holds only for trains that run towards rising posts, or towards falling ones.
      required:
      - from_m
      - to_m
      - speed_kmh
      title: SpeedRestriction
      type: object
    State:
      enum:
      - ready
      - degraded
      - offline
      title: State
      type: string
    Station:
      properties:
        name:
          maxLength: 200
          minLength: 1
          type: string
        position_m:
          anyOf:
          - maximum: 20000000.0
            minimum: -20000000.0
            type: number
          - pattern: ^(-?\d{1,8}(?:\.\d+)?)([abcd])$
            type: string
        platform_m:
          anyOf:
          - maxItems: 2
            minItems: 2
            prefixItems:
            - anyOf:
              - maximum: 20000000.0
                minimum: -20000000.0
                type: number
              - pattern: ^(-?\d{1,8}(?:\.\d+)?)([abcd])$
                type: string
            - anyOf:
              - maximum: 20000000.0
                minimum: -20000000.0
                type: number
              - pattern: ^(-?\d{1,8}(?:\.\d+)?)([abcd])$
                type: string
            type: array
          - type: 'null'
          default: null
          description: A train at rest with its head between these posts has made the call.
      required:
      - name
      - position_m
      title: Station
      type: object
    Status:
      description: Whether advice is being given. Show it only while `ready`, or `still_advising`.
      properties:
        state:
          $ref: '#/components/schemas/State'
        reason:
          description: 'For people: its words may change.'
          type: string
        still_advising:
          default: false
          description: The service is `degraded`, but its advice is sound.
          type: boolean
        instance:
          anyOf:
          - type: string
          - type: 'null'
          default: null
          description: Made up at each start, so that two services for one train can tell each other apart.
      required:
      - state
      - reason
      title: Status
      type: object
