AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31
Description: payhook verifies payment callbacks, stores each once and queues it.

Parameters:
  EnableCoinsbuy: {Type: String, Default: "true", AllowedValues: ["true", "false"]}
  EnableFinrax: {Type: String, Default: "true", AllowedValues: ["true", "false"]}
  EnableFlashfx: {Type: String, Default: "true", AllowedValues: ["true", "false"]}
  EnableKuna: {Type: String, Default: "true", AllowedValues: ["true", "false"]}
  EnableTransfaar: {Type: String, Default: "true", AllowedValues: ["true", "false"]}
  EnableAdyen: {Type: String, Default: "false", AllowedValues: ["true", "false"]}
  EnableBraintree: {Type: String, Default: "false", AllowedValues: ["true", "false"]}
  EnableBtcpay: {Type: String, Default: "false", AllowedValues: ["true", "false"]}
  EnableCashfree: {Type: String, Default: "false", AllowedValues: ["true", "false"]}
  EnableCheckout: {Type: String, Default: "false", AllowedValues: ["true", "false"]}
  EnableCustom: {Type: String, Default: "false", AllowedValues: ["true", "false"]}
  EnableGocardless: {Type: String, Default: "false", AllowedValues: ["true", "false"]}
  EnableMollie: {Type: String, Default: "false", AllowedValues: ["true", "false"]}
  EnableNowpayments: {Type: String, Default: "false", AllowedValues: ["true", "false"]}
  EnablePaddle: {Type: String, Default: "false", AllowedValues: ["true", "false"]}
  EnablePaypal: {Type: String, Default: "false", AllowedValues: ["true", "false"]}
  EnablePaystack: {Type: String, Default: "false", AllowedValues: ["true", "false"]}
  EnableRazorpay: {Type: String, Default: "false", AllowedValues: ["true", "false"]}
  EnableRevolut: {Type: String, Default: "false", AllowedValues: ["true", "false"]}
  EnableSquare: {Type: String, Default: "false", AllowedValues: ["true", "false"]}
  EnableStandard: {Type: String, Default: "false", AllowedValues: ["true", "false"]}
  EnableStripe: {Type: String, Default: "false", AllowedValues: ["true", "false"]}
  EnableWise: {Type: String, Default: "false", AllowedValues: ["true", "false"]}
  EnablePull:
    Type: String
    Default: "false"
    AllowedValues: ["true", "false"]
    Description: >-
      Has a function fetch, every hour, the events that never came, from each provider that has the
      secret api/<provider>.
  EventRetentionDays:
    Type: String
    Default: "0"
    AllowedPattern: ^(0|3[5-9]|[4-9][0-9]|[1-9][0-9]{2,4})$
    ConstraintDescription: must be 0, or at least 35
    Description: >-
      0 keeps events for ever. Any other value (35 at least) deletes an event that many days after
      it was queued. Most providers sign no time, so a captured callback replayed after that is
      queued again, and only your consumer's record of event ids stops a second credit.
  KeepTimeToLiveOn:
    Type: String
    Default: "false"
    AllowedValues: ["true", "false"]
    Description: >-
      Has the event table's time to live on even while EventRetentionDays is 0. DynamoDB allows one
      switch an hour, so an update that makes one cannot roll back. With this, the switch can be a
      deployment of its own.
  LogRetentionDays:
    Type: Number
    Default: 90
    AllowedValues: [7, 14, 30, 60, 90, 180, 365, 731, 1827, 3653]
  RateLimit:
    Type: Number
    Default: 100
    MinValue: 1
    Description: Requests a second that each provider's route takes before it answers 429.
  BurstLimit:
    Type: Number
    Default: 500
    MinValue: 1
    Description: Requests that each provider's route takes at once.
  MemorySize:
    Type: Number
    Default: 1024
    MinValue: 256
    MaxValue: 10240
    Description: Megabytes for each function. CPU grows with it, and a cold start is CPU time.
  KunaProvisionedConcurrency:
    Type: Number
    Default: 0
    MinValue: 0
    Description: >-
      Instances of Kuna's function to keep started, since Kuna waits only 2 seconds. Each is billed
      around the clock. 0 keeps none.
  AlarmEmail:
    Type: String
    Default: ""
    AllowedPattern: ^$|^[^@ ]+@[^@ ]+$
    ConstraintDescription: must be an e-mail address, or empty
    Description: Where to send alarms. AWS first sends a link to confirm the subscription.
  RejectionAlarmThreshold:
    Type: Number
    Default: 1
    MinValue: 1
    Description: Refused callbacks in one minute that ring the alarm.
  ForwardUrl:
    Type: String
    Default: ""
    AllowedPattern: ^$|^(https://[A-Za-z0-9.-]+|http://127\.0\.0\.1)(:[0-9]{1,5})?([/?][!-~]*)?$
    ConstraintDescription: must be an https:// URL with no password in it, or empty
    Description: >-
      Your app's URL. If it is set, a function consumes the queue and posts each message there, so
      nothing else may read the queue.
  ForwardConcurrency:
    Type: Number
    Default: 20
    MinValue: 2
    MaxValue: 1000
    Description: >-
      Requests to ForwardUrl at one time. If this many hang, all other objects wait. Keep it well
      under the account's Lambda concurrency, or a slow app uses up what the receivers need.
  ExistingAlarmTopicArn:
    Type: String
    Default: ""
    AllowedPattern: ^$|^arn:[a-z-]+:sns:[a-z0-9-]+:[0-9]{12}:[A-Za-z0-9_-]+$
    ConstraintDescription: must be the ARN of a standard SNS topic, or empty
    Description: A topic of your own for the alarms. Without one, the stack makes a topic.
  SilentProvider:
    Type: String
    Default: ""
    AllowedPattern: ^[a-z0-9]*$
    ConstraintDescription: must be one provider's name in lower case, or empty
    Description: A provider whose silence rings an alarm, such as stripe.
  SilentHours:
    Type: Number
    Default: 24
    MinValue: 1
    MaxValue: 168
    Description: Whole hours without an accepted callback from SilentProvider that ring the alarm.
  DomainName:
    Type: String
    Default: ""
    AllowedPattern: ^$|^([a-z0-9-]+\.)+[a-z0-9-]+$
    ConstraintDescription: must be a host name in lower case, such as hooks.example.com, or empty
    Description: A name of your own for the callback URLs. AWS's name keeps working beside it.
  CertificateArn:
    Type: String
    Default: ""
    AllowedPattern: ^$|^arn:[a-z-]+:acm:[a-z0-9-]+:[0-9]{12}:certificate/.+$
    ConstraintDescription: must be the ARN of an ACM certificate, or empty
    Description: The certificate for DomainName, in the stack's Region.
  HostedZoneId:
    Type: String
    Default: ""
    AllowedPattern: ^[A-Z0-9]*$
    ConstraintDescription: must be the id of a Route 53 hosted zone, or empty
    Description: The zone in which to make DomainName's record. Without one, make it yourself.
  DeletionProtection:
    Type: String
    Default: "false"
    AllowedValues: ["true", "false"]
    Description: Whether DynamoDB refuses to delete the stack's own event table.
  ExistingTableName:
    Type: String
    Default: ""
    AllowedPattern: ^$|^[A-Za-z0-9_.-]{3,128}$
    ConstraintDescription: must be a table's name of at most 128 characters, or empty
    Description: >-
      An event table, retained or restored, to use in place of the stack's own, which stays as it
      is. Read docs/how-to/restore-the-table.md before you set, change or clear this.
  PermissionsBoundaryArn:
    Type: String
    Default: ""
    AllowedPattern: ^$|^arn:[a-z-]+:iam::([0-9]{12}|aws):policy/.+$
    ConstraintDescription: must be the ARN of an IAM policy, or empty
    Description: The permissions boundary of every role in the stack.
  KmsKeyArn:
    Type: String
    Default: ""
    AllowedPattern: ^$|^arn:[a-z-]+:kms:[a-z0-9-]+:[0-9]{12}:key/.+$
    ConstraintDescription: must be the ARN of a KMS key, not of an alias, or empty
    Description: A key of your own for the tables, the queues and the logs.
  LongStackName:
    Type: String
    Default: ""
    AllowedPattern: ^$|^[A-Za-z0-9-]{69,128}$
    ConstraintDescription: is only for a stack whose name has more than 68 characters
    Description: >-
      If the stack's name has more than 68 characters, repeat it here. It is then too long for a
      queue's name, so CloudFormation names the queues.

Rules:
  DomainHasCertificate:
    RuleCondition: !Not [!Equals [!Ref DomainName, ""]]
    Assertions:
      - Assert: !Not [!Equals [!Ref CertificateArn, ""]]
        AssertDescription: DomainName needs CertificateArn.

Conditions:
  KeepsEvents: !And
    - !Equals [!Ref EventRetentionDays, "0"]
    - !Equals [!Ref KeepTimeToLiveOn, "false"]
  Forwards: !Not [!Equals [!Ref ForwardUrl, ""]]
  HasBoundary: !Not [!Equals [!Ref PermissionsBoundaryArn, ""]]
  HasDomain: !Not [!Equals [!Ref DomainName, ""]]
  HasDomainRecord: !And
    - !Not [!Equals [!Ref DomainName, ""]]
    - !Not [!Equals [!Ref HostedZoneId, ""]]
  HasKey: !Not [!Equals [!Ref KmsKeyArn, ""]]
  # Never true of a stack whose queues bear its name, so it cannot rename one.
  HasLongName: !Equals [!Ref LongStackName, !Ref "AWS::StackName"]
  OnExistingTable: !Not [!Equals [!Ref ExistingTableName, ""]]
  OwnsTopic: !Equals [!Ref ExistingAlarmTopicArn, ""]
  Pulls: !Equals [!Ref EnablePull, "true"]
  WatchesSilence: !Not [!Equals [!Ref SilentProvider, ""]]
  HasAlarmEmail: !Not [!Equals [!Ref AlarmEmail, ""]]
  KunaKeptWarm: !Not [!Equals [!Ref KunaProvisionedConcurrency, 0]]
  CoinsbuyOn: !Equals [!Ref EnableCoinsbuy, "true"]
  FinraxOn: !Equals [!Ref EnableFinrax, "true"]
  FlashfxOn: !Equals [!Ref EnableFlashfx, "true"]
  KunaOn: !Equals [!Ref EnableKuna, "true"]
  TransfaarOn: !Equals [!Ref EnableTransfaar, "true"]
  AdyenOn: !Equals [!Ref EnableAdyen, "true"]
  BraintreeOn: !Equals [!Ref EnableBraintree, "true"]
  BtcpayOn: !Equals [!Ref EnableBtcpay, "true"]
  CashfreeOn: !Equals [!Ref EnableCashfree, "true"]
  CheckoutOn: !Equals [!Ref EnableCheckout, "true"]
  CustomOn: !Equals [!Ref EnableCustom, "true"]
  GocardlessOn: !Equals [!Ref EnableGocardless, "true"]
  MollieOn: !Equals [!Ref EnableMollie, "true"]
  NowpaymentsOn: !Equals [!Ref EnableNowpayments, "true"]
  PaddleOn: !Equals [!Ref EnablePaddle, "true"]
  PaypalOn: !Equals [!Ref EnablePaypal, "true"]
  PaystackOn: !Equals [!Ref EnablePaystack, "true"]
  RazorpayOn: !Equals [!Ref EnableRazorpay, "true"]
  RevolutOn: !Equals [!Ref EnableRevolut, "true"]
  SquareOn: !Equals [!Ref EnableSquare, "true"]
  StandardOn: !Equals [!Ref EnableStandard, "true"]
  StripeOn: !Equals [!Ref EnableStripe, "true"]
  WiseOn: !Equals [!Ref EnableWise, "true"]

Globals:
  Function:
    Runtime: python3.13
    Architectures: [x86_64]
    Handler: app.handler
    MemorySize: !Ref MemorySize
    Timeout: 15
    Layers: [!Ref VerificationLayer]
    PermissionsBoundary: !If [HasBoundary, !Ref PermissionsBoundaryArn, !Ref "AWS::NoValue"]
    LoggingConfig:
      LogGroup: !Ref FunctionLogs
    Environment:
      Variables:
        STACK_NAME: !Ref AWS::StackName
        TABLE_NAME: !If [OnExistingTable, !Ref ExistingTableName, !Ref EventTable]
        TABLE_IS_EXISTING: !If [OnExistingTable, "true", "false"]
        REJECTED_TABLE: !Ref RejectedTable
        QUEUE_URL: !Ref EventQueue
        # The secrets are not resources of this stack, so no update can reset or delete one.
        SECRET_PREFIX: !Sub payhook/${AWS::StackName}/
        RETENTION_DAYS: !Ref EventRetentionDays
        TIME_BUDGET_MS: "4800"
        CALL_TIMEOUT_MS: "1200"
        LOCAL_AWS_ENDPOINT: ""  # `sam local invoke` can set only what is declared here.

Resources:
  # Providers

  CoinsbuyFunction:
    Type: AWS::Serverless::Function
    Condition: CoinsbuyOn
    Properties:
      CodeUri: functions/coinsbuy
      Policies:
        - !Ref ReceiverPolicy
        - Statement:
            - Effect: Allow
              Action: secretsmanager:GetSecretValue
              Resource: !Sub arn:${AWS::Partition}:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:payhook/${AWS::StackName}/coinsbuy-??????
      Events:
        Callback:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /webhooks/coinsbuy}

  FinraxFunction:
    Type: AWS::Serverless::Function
    Condition: FinraxOn
    Properties:
      CodeUri: functions/finrax
      Policies:
        - !Ref ReceiverPolicy
        - Statement:
            - Effect: Allow
              Action: secretsmanager:GetSecretValue
              Resource: !Sub arn:${AWS::Partition}:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:payhook/${AWS::StackName}/finrax-??????
      Events:
        Callback:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /webhooks/finrax}

  FlashfxFunction:
    Type: AWS::Serverless::Function
    Condition: FlashfxOn
    Properties:
      CodeUri: functions/flashfx
      Policies:
        - !Ref ReceiverPolicy
        - Statement:
            - Effect: Allow
              Action: secretsmanager:GetSecretValue
              Resource: !Sub arn:${AWS::Partition}:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:payhook/${AWS::StackName}/flashfx-??????
      Events:
        Callback:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /webhooks/flashfx}

  KunaFunction:
    Type: AWS::Serverless::Function
    Condition: KunaOn
    Properties:
      CodeUri: functions/kuna
      AutoPublishAlias: live
      # A new description publishes a new version, so it names all that a version freezes and SAM
      # does not watch. It must name nothing else: Lambda refuses to publish an unchanged function.
      # AutoPublishAliasAllProperties would ask for just that, when a tag is added.
      VersionDescription: !Sub ${VerificationLayer} python3.13 x86_64 app.handler 15 ${MemorySize} ${EventRetentionDays} ${ExistingTableName}
      ProvisionedConcurrencyConfig: !If
        - KunaKeptWarm
        - ProvisionedConcurrentExecutions: !Ref KunaProvisionedConcurrency
        - !Ref AWS::NoValue
      Environment:
        Variables:  # Kuna waits 2 seconds.
          TIME_BUDGET_MS: "1800"
          CALL_TIMEOUT_MS: "450"
      Policies:
        - !Ref ReceiverPolicy
        - Statement:
            - Effect: Allow
              Action: secretsmanager:GetSecretValue
              Resource: !Sub arn:${AWS::Partition}:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:payhook/${AWS::StackName}/kuna-??????
      Events:
        Callback:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /webhooks/kuna}

  TransfaarFunction:
    Type: AWS::Serverless::Function
    Condition: TransfaarOn
    Properties:
      CodeUri: functions/transfaar
      Policies:
        - !Ref ReceiverPolicy
        - Statement:
            - Effect: Allow
              Action: secretsmanager:GetSecretValue
              Resource: !Sub arn:${AWS::Partition}:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:payhook/${AWS::StackName}/transfaar-??????
      Events:
        Callback:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /webhooks/transfaar}

  AdyenFunction:
    Type: AWS::Serverless::Function
    Condition: AdyenOn
    Properties:
      CodeUri: functions/adyen
      Policies:
        - !Ref ReceiverPolicy
        - Statement:
            - Effect: Allow
              Action: secretsmanager:GetSecretValue
              Resource: !Sub arn:${AWS::Partition}:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:payhook/${AWS::StackName}/adyen-??????
      Events:
        Callback:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /webhooks/adyen}

  BraintreeFunction:
    Type: AWS::Serverless::Function
    Condition: BraintreeOn
    Properties:
      CodeUri: functions/braintree
      Policies:
        - !Ref ReceiverPolicy
        - Statement:
            - Effect: Allow
              Action: secretsmanager:GetSecretValue
              Resource: !Sub arn:${AWS::Partition}:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:payhook/${AWS::StackName}/braintree-??????
      Events:
        Callback:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /webhooks/braintree}
        Challenge:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: /webhooks/braintree}

  BtcpayFunction:
    Type: AWS::Serverless::Function
    Condition: BtcpayOn
    Properties:
      CodeUri: functions/btcpay
      Policies:
        - !Ref ReceiverPolicy
        - Statement:
            - Effect: Allow
              Action: secretsmanager:GetSecretValue
              Resource: !Sub arn:${AWS::Partition}:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:payhook/${AWS::StackName}/btcpay-??????
      Events:
        Callback:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /webhooks/btcpay}

  CashfreeFunction:
    Type: AWS::Serverless::Function
    Condition: CashfreeOn
    Properties:
      CodeUri: functions/cashfree
      Policies:
        - !Ref ReceiverPolicy
        - Statement:
            - Effect: Allow
              Action: secretsmanager:GetSecretValue
              Resource: !Sub arn:${AWS::Partition}:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:payhook/${AWS::StackName}/cashfree-??????
      Events:
        Callback:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /webhooks/cashfree}

  CheckoutFunction:
    Type: AWS::Serverless::Function
    Condition: CheckoutOn
    Properties:
      CodeUri: functions/checkout
      Policies:
        - !Ref ReceiverPolicy
        - Statement:
            - Effect: Allow
              Action: secretsmanager:GetSecretValue
              Resource: !Sub arn:${AWS::Partition}:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:payhook/${AWS::StackName}/checkout-??????
      Events:
        Callback:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /webhooks/checkout}

  CustomFunction:
    Type: AWS::Serverless::Function
    Condition: CustomOn
    Properties:
      CodeUri: functions/custom
      Policies:
        - !Ref ReceiverPolicy
        - Statement:
            - Effect: Allow
              Action: secretsmanager:GetSecretValue
              Resource: !Sub arn:${AWS::Partition}:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:payhook/${AWS::StackName}/custom/*
      Events:
        Callback:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/webhooks/custom/{name}"}

  GocardlessFunction:
    Type: AWS::Serverless::Function
    Condition: GocardlessOn
    Properties:
      CodeUri: functions/gocardless
      Policies:
        - !Ref ReceiverPolicy
        - Statement:
            - Effect: Allow
              Action: secretsmanager:GetSecretValue
              Resource: !Sub arn:${AWS::Partition}:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:payhook/${AWS::StackName}/gocardless-??????
      Events:
        Callback:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /webhooks/gocardless}

  MollieFunction:
    Type: AWS::Serverless::Function
    Condition: MollieOn
    Properties:
      CodeUri: functions/mollie
      Policies:
        - !Ref ReceiverPolicy
        - Statement:
            - Effect: Allow
              Action: secretsmanager:GetSecretValue
              Resource: !Sub arn:${AWS::Partition}:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:payhook/${AWS::StackName}/mollie-??????
      Events:
        Callback:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /webhooks/mollie}

  NowpaymentsFunction:
    Type: AWS::Serverless::Function
    Condition: NowpaymentsOn
    Properties:
      CodeUri: functions/nowpayments
      Policies:
        - !Ref ReceiverPolicy
        - Statement:
            - Effect: Allow
              Action: secretsmanager:GetSecretValue
              Resource: !Sub arn:${AWS::Partition}:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:payhook/${AWS::StackName}/nowpayments-??????
      Events:
        Callback:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /webhooks/nowpayments}

  PaddleFunction:
    Type: AWS::Serverless::Function
    Condition: PaddleOn
    Properties:
      CodeUri: functions/paddle
      Policies:
        - !Ref ReceiverPolicy
        - Statement:
            - Effect: Allow
              Action: secretsmanager:GetSecretValue
              Resource: !Sub arn:${AWS::Partition}:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:payhook/${AWS::StackName}/paddle-??????
      Events:
        Callback:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /webhooks/paddle}

  PaypalFunction:
    Type: AWS::Serverless::Function
    Condition: PaypalOn
    Properties:
      CodeUri: functions/paypal
      Policies:
        - !Ref ReceiverPolicy
        - Statement:
            - Effect: Allow
              Action: secretsmanager:GetSecretValue
              Resource: !Sub arn:${AWS::Partition}:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:payhook/${AWS::StackName}/paypal-??????
      Events:
        Callback:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /webhooks/paypal}

  PaystackFunction:
    Type: AWS::Serverless::Function
    Condition: PaystackOn
    Properties:
      CodeUri: functions/paystack
      Policies:
        - !Ref ReceiverPolicy
        - Statement:
            - Effect: Allow
              Action: secretsmanager:GetSecretValue
              Resource: !Sub arn:${AWS::Partition}:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:payhook/${AWS::StackName}/paystack-??????
      Events:
        Callback:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /webhooks/paystack}

  RazorpayFunction:
    Type: AWS::Serverless::Function
    Condition: RazorpayOn
    Properties:
      CodeUri: functions/razorpay
      Policies:
        - !Ref ReceiverPolicy
        - Statement:
            - Effect: Allow
              Action: secretsmanager:GetSecretValue
              Resource: !Sub arn:${AWS::Partition}:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:payhook/${AWS::StackName}/razorpay-??????
      Events:
        Callback:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /webhooks/razorpay}

  RevolutFunction:
    Type: AWS::Serverless::Function
    Condition: RevolutOn
    Properties:
      CodeUri: functions/revolut
      Policies:
        - !Ref ReceiverPolicy
        - Statement:
            - Effect: Allow
              Action: secretsmanager:GetSecretValue
              Resource: !Sub arn:${AWS::Partition}:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:payhook/${AWS::StackName}/revolut-??????
      Events:
        Callback:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /webhooks/revolut}

  SquareFunction:
    Type: AWS::Serverless::Function
    Condition: SquareOn
    Properties:
      CodeUri: functions/square
      Environment:
        Variables:  # Square signs the URL. The API's id cannot stand here: the API refers to this function.
          DOMAIN_NAME: !Ref DomainName
          GATEWAY_DOMAIN: !Sub execute-api.${AWS::Region}.${AWS::URLSuffix}
      Policies:
        - !Ref ReceiverPolicy
        - Statement:
            - Effect: Allow
              Action: secretsmanager:GetSecretValue
              Resource: !Sub arn:${AWS::Partition}:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:payhook/${AWS::StackName}/square-??????
      Events:
        Callback:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /webhooks/square}

  StandardFunction:
    Type: AWS::Serverless::Function
    Condition: StandardOn
    Properties:
      CodeUri: functions/standard
      Policies:
        - !Ref ReceiverPolicy
        - Statement:
            - Effect: Allow
              Action: secretsmanager:GetSecretValue
              Resource: !Sub arn:${AWS::Partition}:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:payhook/${AWS::StackName}/standard-??????
      Events:
        Callback:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /webhooks/standard}

  StripeFunction:
    Type: AWS::Serverless::Function
    Condition: StripeOn
    Properties:
      CodeUri: functions/stripe
      Policies:
        - !Ref ReceiverPolicy
        - Statement:
            - Effect: Allow
              Action: secretsmanager:GetSecretValue
              Resource: !Sub arn:${AWS::Partition}:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:payhook/${AWS::StackName}/stripe-??????
      Events:
        Callback:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /webhooks/stripe}

  WiseFunction:
    Type: AWS::Serverless::Function
    Condition: WiseOn
    Properties:
      CodeUri: functions/wise
      Policies:
        - !Ref ReceiverPolicy
        - Statement:
            - Effect: Allow
              Action: secretsmanager:GetSecretValue
              Resource: !Sub arn:${AWS::Partition}:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:payhook/${AWS::StackName}/wise-??????
      Events:
        Callback:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /webhooks/wise}

  # Shared by the providers

  Api:
    Type: AWS::Serverless::HttpApi
    Properties:
      DefaultRouteSettings:
        ThrottlingRateLimit: !Ref RateLimit
        ThrottlingBurstLimit: !Ref BurstLimit
      AccessLogSettings:
        DestinationArn: !GetAtt AccessLogs.Arn
        # A stranger chooses the path, so it comes last. It never holds the query.
        Format: '{"request_id":"$context.requestId","status":"$context.status","source_ip":"$context.identity.sourceIp","ms":"$context.responseLatency","route":"$context.httpMethod $context.path"}'

  Domain:
    Type: AWS::ApiGatewayV2::DomainName
    Condition: HasDomain
    Metadata:
      cfn-lint: {config: {ignore_checks: [W1030]}}  # The rule above keeps CertificateArn from being empty.
    Properties:
      DomainName: !Ref DomainName
      DomainNameConfigurations:
        - CertificateArn: !Ref CertificateArn
          EndpointType: REGIONAL
          SecurityPolicy: TLS_1_2

  DomainMapping:
    Type: AWS::ApiGatewayV2::ApiMapping
    Condition: HasDomain
    Properties:
      ApiId: !Ref Api
      DomainName: !Ref Domain
      Stage: !Ref Api.Stage

  DomainRecord:
    Type: AWS::Route53::RecordSet
    Condition: HasDomainRecord
    Properties:
      HostedZoneId: !Ref HostedZoneId
      Name: !Ref DomainName
      Type: A
      AliasTarget:
        DNSName: !GetAtt Domain.RegionalDomainName
        HostedZoneId: !GetAtt Domain.RegionalHostedZoneId

  VerificationLayer:
    Type: AWS::Serverless::LayerVersion
    Metadata:
      BuildMethod: makefile
      BuildArchitecture: x86_64
    Properties:
      ContentUri: layers/verification
      CompatibleRuntimes: [python3.13]
      CompatibleArchitectures: [x86_64]
      RetentionPolicy: Delete

  ReceiverPolicy:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: [dynamodb:PutItem, dynamodb:UpdateItem]
            Resource:
              - !If
                - OnExistingTable
                - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTableName}
                - !GetAtt EventTable.Arn
              - !GetAtt RejectedTable.Arn
          - Effect: Allow
            Action: dynamodb:GetItem
            Resource: !If
              - OnExistingTable
              - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTableName}
              - !GetAtt EventTable.Arn
          - Effect: Allow
            Action: sqs:SendMessage
            Resource: !GetAtt EventQueue.Arn
          # Any key, and whether or not KmsKeyArn is set: an update gives the tables and queues a new
          # key before it reaches the roles, and secrets and messages stay under the old one. A key is
          # used only through these services, so only for what the role may read or write there.
          - Effect: Allow
            Action: [kms:Decrypt, kms:DescribeKey, kms:GenerateDataKey]
            Resource: !Sub arn:${AWS::Partition}:kms:${AWS::Region}:*:key/*
            Condition:
              StringEquals:
                kms:ViaService:
                  - !Sub dynamodb.${AWS::Region}.amazonaws.com
                  - !Sub logs.${AWS::Region}.amazonaws.com
                  - !Sub secretsmanager.${AWS::Region}.amazonaws.com
                  - !Sub sqs.${AWS::Region}.amazonaws.com

  SweeperFunction:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/sweeper
      Timeout: 60
      Environment:
        Variables:
          TIME_BUDGET_MS: "50000"
          CALL_TIMEOUT_MS: "2000"
      Policies:
        - Statement:
            - Effect: Allow
              Action: dynamodb:Query
              Resource:
                - !If
                  - OnExistingTable
                  - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTableName}/index/pending
                  - !Sub ${EventTable.Arn}/index/pending
                - !If
                  - OnExistingTable
                  - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTableName}/index/listed
                  - !Sub ${EventTable.Arn}/index/listed
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:UpdateItem]
              Resource: !If
                - OnExistingTable
                - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTableName}
                - !GetAtt EventTable.Arn
            - Effect: Allow
              Action: sqs:SendMessage
              Resource: !GetAtt EventQueue.Arn
            - Effect: Allow
              Action: [kms:Decrypt, kms:DescribeKey, kms:GenerateDataKey]
              Resource: !Sub arn:${AWS::Partition}:kms:${AWS::Region}:*:key/*
              Condition:
                StringEquals:
                  kms:ViaService:
                    - !Sub dynamodb.${AWS::Region}.amazonaws.com
                    - !Sub logs.${AWS::Region}.amazonaws.com
                    - !Sub sqs.${AWS::Region}.amazonaws.com
      Events:
        EveryMinute:
          Type: Schedule
          Properties:
            Schedule: rate(1 minute)

  PullerFunction:
    Type: AWS::Serverless::Function
    Condition: Pulls
    Properties:
      CodeUri: functions/puller
      MemorySize: 512
      Timeout: 600
      Environment:
        Variables:
          TIME_BUDGET_MS: "540000"
          CALL_TIMEOUT_MS: "2000"
      Policies:
        - Statement:
            - Effect: Allow  # The APIs' keys, and the routes' secrets for their settings.
              Action: secretsmanager:GetSecretValue
              Resource:
                - !Sub arn:${AWS::Partition}:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:payhook/${AWS::StackName}/api/*
                - !Sub arn:${AWS::Partition}:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:payhook/${AWS::StackName}/gocardless-??????
                - !Sub arn:${AWS::Partition}:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:payhook/${AWS::StackName}/paddle-??????
                - !Sub arn:${AWS::Partition}:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:payhook/${AWS::StackName}/paypal-??????
                - !Sub arn:${AWS::Partition}:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:payhook/${AWS::StackName}/square-??????
                - !Sub arn:${AWS::Partition}:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:payhook/${AWS::StackName}/stripe-??????
            - Effect: Allow
              Action: dynamodb:Query
              Resource: !If
                - OnExistingTable
                - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTableName}/index/timeline
                - !Sub ${EventTable.Arn}/index/timeline
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:PutItem, dynamodb:UpdateItem]
              Resource: !If
                - OnExistingTable
                - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTableName}
                - !GetAtt EventTable.Arn
            - Effect: Allow
              Action: sqs:SendMessage
              Resource: !GetAtt EventQueue.Arn
            - Effect: Allow
              Action: [kms:Decrypt, kms:DescribeKey, kms:GenerateDataKey]
              Resource: !Sub arn:${AWS::Partition}:kms:${AWS::Region}:*:key/*
              Condition:
                StringEquals:
                  kms:ViaService:
                    - !Sub dynamodb.${AWS::Region}.amazonaws.com
                    - !Sub logs.${AWS::Region}.amazonaws.com
                    - !Sub secretsmanager.${AWS::Region}.amazonaws.com
                    - !Sub sqs.${AWS::Region}.amazonaws.com
      Events:
        EveryHour:
          Type: Schedule
          Properties:
            Schedule: rate(1 hour)

  ForwarderFunction:
    Type: AWS::Serverless::Function
    Condition: Forwards
    Properties:
      CodeUri: functions/forwarder
      MemorySize: 256  # It mostly waits, and nobody waits for its cold start.
      Timeout: 30  # A sixth of the queue's visibility timeout, as AWS advises.
      Environment:
        Variables:
          FORWARD_URL: !Ref ForwardUrl
          DEAD_LETTER_QUEUE_URL: !Ref DeadLetterQueue
          TIME_BUDGET_MS: "29000"
          CALL_TIMEOUT_MS: "1500"
      Policies:
        - Statement:
            - Effect: Allow
              Action: secretsmanager:GetSecretValue
              Resource: !Sub arn:${AWS::Partition}:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:payhook/${AWS::StackName}/forward-??????
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:PutItem, dynamodb:UpdateItem]
              Resource: !If
                - OnExistingTable
                - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTableName}
                - !GetAtt EventTable.Arn
            - Effect: Allow  # The pause, and how to reach each message that waits.
              Action: [dynamodb:GetItem, dynamodb:PutItem]
              Resource: !GetAtt RejectedTable.Arn
              Condition:
                ForAllValues:StringEquals:
                  dynamodb:LeadingKeys: [forwarder, "forwarder#waits"]
            - Effect: Allow  # All but the first are for Lambda, which polls in this role.
              Action: [sqs:ChangeMessageVisibility, sqs:DeleteMessage, sqs:GetQueueAttributes, sqs:ReceiveMessage]
              Resource: !GetAtt EventQueue.Arn
            - Effect: Allow
              Action: sqs:SendMessage
              Resource: !GetAtt DeadLetterQueue.Arn
            - Effect: Allow
              Action: [kms:Decrypt, kms:DescribeKey, kms:GenerateDataKey]
              Resource: !Sub arn:${AWS::Partition}:kms:${AWS::Region}:*:key/*
              Condition:
                StringEquals:
                  kms:ViaService:
                    - !Sub dynamodb.${AWS::Region}.amazonaws.com
                    - !Sub logs.${AWS::Region}.amazonaws.com
                    - !Sub secretsmanager.${AWS::Region}.amazonaws.com
                    - !Sub sqs.${AWS::Region}.amazonaws.com

  # Not one of the function's Events, for which SAM would let it read every queue in the account.
  ForwarderSource:
    Type: AWS::Lambda::EventSourceMapping
    Condition: Forwards
    Properties:
      FunctionName: !Ref ForwarderFunction
      EventSourceArn: !GetAtt EventQueue.Arn
      # In a larger batch, SQS would count a receipt for each message behind one that fails.
      BatchSize: 1
      FunctionResponseTypes: [ReportBatchItemFailures]
      ScalingConfig: {MaximumConcurrency: !Ref ForwardConcurrency}

  # Storage. Renaming one of these, or changing its keys, would replace it and lose its contents.

  # It has no condition, so that no parameter can take it out of a stack.
  EventTable:
    Type: AWS::DynamoDB::Table
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      BillingMode: PAY_PER_REQUEST
      SSESpecification: !If
        - HasKey
        - {SSEEnabled: true, SSEType: KMS, KMSMasterKeyId: !Ref KmsKeyArn}
        - {SSEEnabled: true}
      PointInTimeRecoverySpecification: {PointInTimeRecoveryEnabled: true}
      DeletionProtectionEnabled: !Ref DeletionProtection
      TimeToLiveSpecification:  # Off at 0, since items keep the time that an earlier value gave them.
        AttributeName: expires_at
        Enabled: !If [KeepsEvents, false, true]
      AttributeDefinitions:
        - {AttributeName: pk, AttributeType: S}
        - {AttributeName: sk, AttributeType: S}
        - {AttributeName: received, AttributeType: S}
        - {AttributeName: pending, AttributeType: S}
        - {AttributeName: timeline, AttributeType: S}
        - {AttributeName: object, AttributeType: S}
        - {AttributeName: listed, AttributeType: S}
        - {AttributeName: listed_at, AttributeType: S}
      KeySchema:
        - {AttributeName: pk, KeyType: HASH}
        - {AttributeName: sk, KeyType: RANGE}
      GlobalSecondaryIndexes:
        - IndexName: pending
          KeySchema:
            - {AttributeName: pending, KeyType: HASH}
            - {AttributeName: received, KeyType: RANGE}
          Projection: {ProjectionType: KEYS_ONLY}
        - IndexName: timeline
          KeySchema:
            - {AttributeName: timeline, KeyType: HASH}
            - {AttributeName: received, KeyType: RANGE}
          Projection: {ProjectionType: INCLUDE, NonKeyAttributes: [v, subject, summary, verification]}
        - IndexName: object
          KeySchema:
            - {AttributeName: object, KeyType: HASH}
            - {AttributeName: received, KeyType: RANGE}
          Projection: {ProjectionType: INCLUDE, NonKeyAttributes: [v, subject, summary, verification]}
        - IndexName: listed
          KeySchema:
            - {AttributeName: listed, KeyType: HASH}
            - {AttributeName: listed_at, KeyType: RANGE}
          Projection: {ProjectionType: KEYS_ONLY}

  # Anyone can write here, by sending a bad request. Apart, it cannot throttle or crowd the events.
  RejectedTable:
    Type: AWS::DynamoDB::Table
    DeletionPolicy: Delete
    UpdateReplacePolicy: Retain
    Properties:
      BillingMode: PAY_PER_REQUEST
      OnDemandThroughput: {MaxWriteRequestUnits: 500}
      SSESpecification: !If
        - HasKey
        - {SSEEnabled: true, SSEType: KMS, KMSMasterKeyId: !Ref KmsKeyArn}
        - {SSEEnabled: true}
      PointInTimeRecoverySpecification: {PointInTimeRecoveryEnabled: true, RecoveryPeriodInDays: 1}
      TimeToLiveSpecification: {AttributeName: expires_at, Enabled: true}
      AttributeDefinitions:
        - {AttributeName: pk, AttributeType: S}
        - {AttributeName: sk, AttributeType: S}
      KeySchema:
        - {AttributeName: pk, KeyType: HASH}
        - {AttributeName: sk, KeyType: RANGE}

  EventQueue:
    Type: AWS::SQS::Queue
    UpdateReplacePolicy: Retain
    DeletionPolicy: Delete
    Properties:
      QueueName: !If [HasLongName, !Ref "AWS::NoValue", !Sub "${AWS::StackName}-events.fifo"]
      FifoQueue: true
      DeduplicationScope: messageGroup
      FifoThroughputLimit: perMessageGroupId
      SqsManagedSseEnabled: !If [HasKey, false, true]
      KmsMasterKeyId: !If [HasKey, !Ref KmsKeyArn, !Ref "AWS::NoValue"]
      MaximumMessageSize: 1048576
      MessageRetentionPeriod: 1209600
      VisibilityTimeout: 180
      RedrivePolicy:
        deadLetterTargetArn: !GetAtt DeadLetterQueue.Arn
        # The forwarder counts its own tries, and moves a message itself after three days.
        maxReceiveCount: !If [Forwards, 1000, 5]

  DeadLetterQueue:
    Type: AWS::SQS::Queue
    UpdateReplacePolicy: Retain
    DeletionPolicy: Delete
    Properties:
      QueueName: !If [HasLongName, !Ref "AWS::NoValue", !Sub "${AWS::StackName}-dead.fifo"]
      FifoQueue: true
      DeduplicationScope: messageGroup
      FifoThroughputLimit: perMessageGroupId
      SqsManagedSseEnabled: !If [HasKey, false, true]
      KmsMasterKeyId: !If [HasKey, !Ref KmsKeyArn, !Ref "AWS::NoValue"]
      MaximumMessageSize: 1048576
      MessageRetentionPeriod: 1209600

  QueueTlsPolicy:
    Type: AWS::SQS::QueuePolicy
    Properties:
      Queues: [!Ref EventQueue, !Ref DeadLetterQueue]
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Deny
            Principal: "*"
            Action: sqs:*
            Resource: "*"
            Condition:
              Bool: {aws:SecureTransport: "false"}

  FunctionLogs:
    Type: AWS::Logs::LogGroup
    UpdateReplacePolicy: Retain
    DeletionPolicy: Delete
    Properties:
      RetentionInDays: !Ref LogRetentionDays
      KmsKeyId: !If [HasKey, !Ref KmsKeyArn, !Ref "AWS::NoValue"]

  AccessLogs:
    Type: AWS::Logs::LogGroup
    # Retained after a rollback, it would hold the name that the next try needs.
    UpdateReplacePolicy: Delete
    DeletionPolicy: Delete
    Properties:
      # Any other prefix takes room in a policy that the whole account shares, and that can be full.
      LogGroupName: !Sub /aws/vendedlogs/payhook/${AWS::StackName}
      RetentionInDays: !Ref LogRetentionDays
      KmsKeyId: !If [HasKey, !Ref KmsKeyArn, !Ref "AWS::NoValue"]

  # Policies for your own roles. The stack attaches them to nothing. Changing the Description of a
  # managed policy replaces it, which fails while it is attached. They allow any key, as
  # ReceiverPolicy does. Your role may reach other data too, so they also name what it is used for.

  ConsumerPolicy:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      Description: Takes messages from payhook's queue.
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: [sqs:ChangeMessageVisibility, sqs:DeleteMessage, sqs:GetQueueAttributes, sqs:ReceiveMessage]
            Resource: !GetAtt EventQueue.Arn
          - Effect: Allow
            Action: kms:Decrypt
            Resource: !Sub arn:${AWS::Partition}:kms:${AWS::Region}:*:key/*
            Condition:
              StringEquals:
                kms:ViaService: !Sub sqs.${AWS::Region}.amazonaws.com
                kms:EncryptionContext:aws:sqs:arn: !GetAtt EventQueue.Arn

  # Receiving a message hides and counts it, and whoever reads a secret can forge a callback.
  ReadOnlyPolicy:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      Description: Runs the payhook commands that change nothing and read no secret.
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: cloudformation:DescribeStacks
            Resource: !Sub arn:${AWS::Partition}:cloudformation:${AWS::Region}:${AWS::AccountId}:stack/${AWS::StackName}/*
          - Effect: Allow
            Action: [dynamodb:BatchGetItem, dynamodb:GetItem, dynamodb:Query]
            Resource:
              - !If
                - OnExistingTable
                - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTableName}
                - !GetAtt EventTable.Arn
              - !If
                - OnExistingTable
                - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTableName}/index/*
                - !Sub ${EventTable.Arn}/index/*
              - !GetAtt RejectedTable.Arn
          - Effect: Allow
            Action: sqs:GetQueueAttributes
            Resource: [!GetAtt EventQueue.Arn, !GetAtt DeadLetterQueue.Arn]
          - Effect: Allow
            Action: logs:FilterLogEvents
            Resource: [!GetAtt AccessLogs.Arn, !GetAtt FunctionLogs.Arn]
          - Effect: Allow
            Action: secretsmanager:DescribeSecret
            Resource: !Sub arn:${AWS::Partition}:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:payhook/${AWS::StackName}/*
          - Effect: Allow
            Action: kms:Decrypt
            Resource: !Sub arn:${AWS::Partition}:kms:${AWS::Region}:*:key/*
            Condition:
              StringEquals:
                kms:ViaService: !Sub dynamodb.${AWS::Region}.amazonaws.com
                kms:EncryptionContext:aws:dynamodb:tableName:
                  - !If [OnExistingTable, !Ref ExistingTableName, !Ref EventTable]
                  - !Ref RejectedTable
          - Effect: Allow
            Action: kms:Decrypt
            Resource: !Sub arn:${AWS::Partition}:kms:${AWS::Region}:*:key/*
            Condition:
              StringEquals:
                kms:ViaService: !Sub logs.${AWS::Region}.amazonaws.com
                kms:EncryptionContext:aws:logs:arn:
                  - !Sub arn:${AWS::Partition}:logs:${AWS::Region}:${AWS::AccountId}:log-group:${AccessLogs}
                  - !Sub arn:${AWS::Partition}:logs:${AWS::Region}:${AWS::AccountId}:log-group:${FunctionLogs}

  OperatorPolicy:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      Description: Runs every payhook command.
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: cloudformation:DescribeStacks
            Resource: !Sub arn:${AWS::Partition}:cloudformation:${AWS::Region}:${AWS::AccountId}:stack/${AWS::StackName}/*
          - Effect: Allow
            Action: [dynamodb:BatchGetItem, dynamodb:GetItem, dynamodb:Query]
            Resource:
              - !If
                - OnExistingTable
                - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTableName}
                - !GetAtt EventTable.Arn
              - !If
                - OnExistingTable
                - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTableName}/index/*
                - !Sub ${EventTable.Arn}/index/*
              - !GetAtt RejectedTable.Arn
          - Effect: Allow
            Action: sqs:GetQueueAttributes
            Resource: [!GetAtt EventQueue.Arn, !GetAtt DeadLetterQueue.Arn]
          - Effect: Allow
            Action: logs:FilterLogEvents
            Resource: [!GetAtt AccessLogs.Arn, !GetAtt FunctionLogs.Arn]
          - Effect: Allow
            Action: secretsmanager:DescribeSecret
            Resource: !Sub arn:${AWS::Partition}:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:payhook/${AWS::StackName}/*
          - Effect: Allow
            Action: [dynamodb:DeleteItem, dynamodb:PutItem, dynamodb:Scan, dynamodb:UpdateItem]
            Resource:
              - !If
                - OnExistingTable
                - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTableName}
                - !GetAtt EventTable.Arn
              - !GetAtt RejectedTable.Arn
          - Effect: Allow
            Action: lambda:GetAccountSettings
            Resource: "*"  # It has no resource of its own.
          - Effect: Allow
            Action: [sqs:ChangeMessageVisibility, sqs:SendMessage]
            Resource: !GetAtt EventQueue.Arn
          - Effect: Allow
            Action: [sqs:ChangeMessageVisibility, sqs:DeleteMessage, sqs:ReceiveMessage]
            Resource: !GetAtt DeadLetterQueue.Arn
          - Effect: Allow
            Action:
              - secretsmanager:CreateSecret
              - secretsmanager:GetSecretValue
              - secretsmanager:PutSecretValue
              - secretsmanager:RestoreSecret
            Resource: !Sub arn:${AWS::Partition}:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:payhook/${AWS::StackName}/*
          - Effect: Allow
            Action: kms:Decrypt
            Resource: !Sub arn:${AWS::Partition}:kms:${AWS::Region}:*:key/*
            Condition:
              StringEquals:
                kms:ViaService: !Sub dynamodb.${AWS::Region}.amazonaws.com
                kms:EncryptionContext:aws:dynamodb:tableName:
                  - !If [OnExistingTable, !Ref ExistingTableName, !Ref EventTable]
                  - !Ref RejectedTable
          - Effect: Allow
            Action: kms:Decrypt
            Resource: !Sub arn:${AWS::Partition}:kms:${AWS::Region}:*:key/*
            Condition:
              StringEquals:
                kms:ViaService: !Sub logs.${AWS::Region}.amazonaws.com
                kms:EncryptionContext:aws:logs:arn:
                  - !Sub arn:${AWS::Partition}:logs:${AWS::Region}:${AWS::AccountId}:log-group:${AccessLogs}
                  - !Sub arn:${AWS::Partition}:logs:${AWS::Region}:${AWS::AccountId}:log-group:${FunctionLogs}
          - Effect: Allow
            Action: [kms:Decrypt, kms:GenerateDataKey]
            Resource: !Sub arn:${AWS::Partition}:kms:${AWS::Region}:*:key/*
            Condition:
              StringEquals:
                kms:ViaService: !Sub sqs.${AWS::Region}.amazonaws.com
                kms:EncryptionContext:aws:sqs:arn:
                  - !GetAtt EventQueue.Arn
                  - !GetAtt DeadLetterQueue.Arn
          - Effect: Allow
            Action: [kms:Decrypt, kms:GenerateDataKey]
            Resource: !Sub arn:${AWS::Partition}:kms:${AWS::Region}:*:key/*
            Condition:
              StringEquals:
                kms:ViaService: !Sub secretsmanager.${AWS::Region}.amazonaws.com
              StringLike:
                kms:EncryptionContext:SecretARN: !Sub arn:${AWS::Partition}:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:payhook/${AWS::StackName}/*

  # Alarms

  AlarmTopic:
    Type: AWS::SNS::Topic
    Condition: OwnsTopic

  AlarmEmailSubscription:
    Type: AWS::SNS::Subscription
    Condition: HasAlarmEmail
    Properties:
      TopicArn: !If [OwnsTopic, !Ref AlarmTopic, !Ref ExistingAlarmTopicArn]
      Protocol: email
      Endpoint: !Ref AlarmEmail

  ServerErrorAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Callbacks are being answered 5xx. See docs/runbook.md, ServerErrorAlarm.
      Namespace: AWS/ApiGateway
      MetricName: 5xx
      Dimensions: [{Name: ApiId, Value: !Ref Api}]
      Statistic: Sum
      Period: 60
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: [!If [OwnsTopic, !Ref AlarmTopic, !Ref ExistingAlarmTopicArn]]

  RejectionAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Callbacks are being refused. A wrong secret looks like this. See docs/runbook.md, RejectionAlarm.
      Namespace: payhook
      MetricName: Rejected
      Dimensions: [{Name: stack, Value: !Ref "AWS::StackName"}]
      Statistic: Sum
      Period: 60
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: !Ref RejectionAlarmThreshold
      TreatMissingData: notBreaching
      AlarmActions: [!If [OwnsTopic, !Ref AlarmTopic, !Ref ExistingAlarmTopicArn]]

  OversizeAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A body over 640 KiB was refused. See docs/runbook.md, OversizeAlarm.
      Namespace: payhook
      MetricName: Oversize
      Dimensions: [{Name: stack, Value: !Ref "AWS::StackName"}]
      Statistic: Sum
      Period: 60
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: [!If [OwnsTopic, !Ref AlarmTopic, !Ref ExistingAlarmTopicArn]]

  ConflictAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A duplicate differed from the stored event. See docs/runbook.md, ConflictAlarm.
      Namespace: payhook
      MetricName: Conflicts
      Dimensions: [{Name: stack, Value: !Ref "AWS::StackName"}]
      Statistic: Sum
      Period: 60
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: [!If [OwnsTopic, !Ref AlarmTopic, !Ref ExistingAlarmTopicArn]]

  FoldAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A payment lacks an event, because of a bug in payhook. See docs/runbook.md, FoldAlarm.
      Namespace: payhook
      MetricName: FoldFailures
      Dimensions: [{Name: stack, Value: !Ref "AWS::StackName"}]
      Statistic: Sum
      Period: 60
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: [!If [OwnsTopic, !Ref AlarmTopic, !Ref ExistingAlarmTopicArn]]

  ReviewAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A payment has needed a look for an hour. See docs/runbook.md, ReviewAlarm.
      Namespace: payhook
      MetricName: OldestReviewSeconds
      Dimensions: [{Name: stack, Value: !Ref "AWS::StackName"}]
      Statistic: Maximum
      Period: 60
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 3600
      TreatMissingData: ignore
      AlarmActions: [!If [OwnsTopic, !Ref AlarmTopic, !Ref ExistingAlarmTopicArn]]

  PendingAgeAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A stored event has not reached the queue in three minutes. See docs/runbook.md, PendingAgeAlarm.
      Namespace: payhook
      MetricName: OldestPendingSeconds
      Dimensions: [{Name: stack, Value: !Ref "AWS::StackName"}]
      Statistic: Maximum
      Period: 60
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 180
      TreatMissingData: notBreaching
      AlarmActions: [!If [OwnsTopic, !Ref AlarmTopic, !Ref ExistingAlarmTopicArn]]

  SweeperStoppedAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: No sweep has finished in five minutes. See docs/runbook.md, SweeperStoppedAlarm.
      Namespace: payhook
      MetricName: Sweeps
      Dimensions: [{Name: stack, Value: !Ref "AWS::StackName"}]
      Statistic: Sum
      Period: 60
      EvaluationPeriods: 5
      ComparisonOperator: LessThanThreshold
      Threshold: 1
      TreatMissingData: breaching
      AlarmActions: [!If [OwnsTopic, !Ref AlarmTopic, !Ref ExistingAlarmTopicArn]]

  QueueAgeAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A message has waited 15 minutes for the consumer. See docs/runbook.md, QueueAgeAlarm.
      Namespace: AWS/SQS
      MetricName: ApproximateAgeOfOldestMessage
      Dimensions: [{Name: QueueName, Value: !GetAtt EventQueue.QueueName}]
      Statistic: Maximum
      Period: 60
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 900
      TreatMissingData: notBreaching
      AlarmActions: [!If [OwnsTopic, !Ref AlarmTopic, !Ref ExistingAlarmTopicArn]]

  ForwardAlarm:
    Type: AWS::CloudWatch::Alarm
    Condition: Forwards
    Properties:
      AlarmDescription: Your app has not taken a message for five minutes. See docs/runbook.md, ForwardAlarm.
      Namespace: payhook
      MetricName: ForwardWaitingSeconds
      Dimensions: [{Name: stack, Value: !Ref "AWS::StackName"}]
      Statistic: Maximum
      Period: 3600  # A message that waits is tried once an hour at least.
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 300
      TreatMissingData: notBreaching
      AlarmActions: [!If [OwnsTopic, !Ref AlarmTopic, !Ref ExistingAlarmTopicArn]]

  PullStoppedAlarm:
    Type: AWS::CloudWatch::Alarm
    Condition: Pulls
    Properties:
      AlarmDescription: No pull has finished in six hours. See docs/runbook.md, PullStoppedAlarm.
      Namespace: payhook
      MetricName: Pulls
      Dimensions: [{Name: stack, Value: !Ref "AWS::StackName"}]
      Statistic: Sum
      Period: 3600
      EvaluationPeriods: 6
      ComparisonOperator: LessThanThreshold
      Threshold: 1
      TreatMissingData: breaching
      AlarmActions: [!If [OwnsTopic, !Ref AlarmTopic, !Ref ExistingAlarmTopicArn]]

  LostWebhookAlarm:
    Type: AWS::CloudWatch::Alarm
    Condition: Pulls
    Properties:
      AlarmDescription: A pulled event changed a payment's money, so webhooks are being lost. See docs/runbook.md, LostWebhookAlarm.
      Namespace: payhook
      MetricName: PulledPayments
      Dimensions: [{Name: stack, Value: !Ref "AWS::StackName"}]
      Statistic: Sum
      Period: 3600
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: [!If [OwnsTopic, !Ref AlarmTopic, !Ref ExistingAlarmTopicArn]]

  DeadLetterAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: The consumer gave up on a message. See docs/runbook.md, DeadLetterAlarm.
      Namespace: AWS/SQS
      MetricName: ApproximateNumberOfMessagesVisible
      Dimensions: [{Name: QueueName, Value: !GetAtt DeadLetterQueue.QueueName}]
      Statistic: Maximum
      Period: 60
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: ignore
      AlarmActions: [!If [OwnsTopic, !Ref AlarmTopic, !Ref ExistingAlarmTopicArn]]

  # What no function sees. A filter's metric cannot have the stack as a dimension, so the
  # namespace names it.

  ThrottledFilter:
    Type: AWS::Logs::MetricFilter
    Properties:
      LogGroupName: !Ref AccessLogs
      FilterPattern: '{ $.status = "429" }'
      MetricTransformations:
        - MetricNamespace: !Sub payhook/${AWS::StackName}
          MetricName: Throttled
          MetricValue: "1"

  ThrottledAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: The gateway is answering 429. See docs/runbook.md, ThrottledAlarm.
      Namespace: !Sub payhook/${AWS::StackName}
      MetricName: Throttled
      Statistic: Sum
      Period: 60
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: [!If [OwnsTopic, !Ref AlarmTopic, !Ref ExistingAlarmTopicArn]]

  NotFoundFilter:
    Type: AWS::Logs::MetricFilter
    Properties:
      LogGroupName: !Ref AccessLogs
      FilterPattern: !If
        - HasDomain  # Scanners find a domain by its certificate, and post to it all day.
        - '{ $.status = "404" && $.route = "POST *" && ($.route = "*hook*" || $.route = "*Hook*") }'
        - '{ $.status = "404" && $.route = "POST *" }'
      MetricTransformations:
        - MetricNamespace: !Sub payhook/${AWS::StackName}
          MetricName: NotFound
          MetricValue: "1"

  NotFoundAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Callbacks are going to a path that has no route. See docs/runbook.md, NotFoundAlarm.
      Namespace: !Sub payhook/${AWS::StackName}
      MetricName: NotFound
      Statistic: Sum
      Period: 60
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: [!If [OwnsTopic, !Ref AlarmTopic, !Ref ExistingAlarmTopicArn]]

  SilentProviderFilter:
    Type: AWS::Logs::MetricFilter
    Condition: WatchesSilence
    Properties:
      LogGroupName: !Ref FunctionLogs
      FilterPattern: !Sub '{ $.service = "${SilentProvider}" && $.status = 200 }'
      MetricTransformations:
        - MetricNamespace: !Sub payhook/${AWS::StackName}
          MetricName: !Sub Accepted-${SilentProvider}
          MetricValue: "1"

  SilentProviderAlarm:
    Type: AWS::CloudWatch::Alarm
    Condition: WatchesSilence
    Properties:
      AlarmDescription: !Sub No callback from ${SilentProvider} was accepted in ${SilentHours} hours. See docs/runbook.md, SilentProviderAlarm.
      Namespace: !Sub payhook/${AWS::StackName}
      MetricName: !Sub Accepted-${SilentProvider}
      Statistic: Sum
      Period: 3600
      EvaluationPeriods: !Ref SilentHours
      ComparisonOperator: LessThanThreshold
      Threshold: 1
      TreatMissingData: breaching
      AlarmActions: [!If [OwnsTopic, !Ref AlarmTopic, !Ref ExistingAlarmTopicArn]]

  Dashboard:
    Type: AWS::CloudWatch::Dashboard
    Properties:
      DashboardBody: !Sub |
        {"widgets": [
          {"type": "metric", "width": 8, "height": 6, "properties": {
            "title": "Accepted", "region": "${AWS::Region}", "stat": "Sum", "period": 60, "metrics": [
              ["payhook", "Stored", "stack", "${AWS::StackName}"],
              ["payhook", "Duplicates", "stack", "${AWS::StackName}"],
              ["payhook", "Conflicts", "stack", "${AWS::StackName}"],
              ["payhook", "Unrecognized", "stack", "${AWS::StackName}"],
              ["payhook", "FoldFailures", "stack", "${AWS::StackName}"],
              ["payhook", "LeftForSweeper", "stack", "${AWS::StackName}"]]}},
          {"type": "metric", "width": 8, "height": 6, "properties": {
            "title": "Refused", "region": "${AWS::Region}", "stat": "Sum", "period": 60, "metrics": [
              ["payhook", "Rejected", "stack", "${AWS::StackName}"],
              ["payhook", "Unsigned", "stack", "${AWS::StackName}"],
              ["payhook", "Oversize", "stack", "${AWS::StackName}"],
              ["payhook", "Unavailable", "stack", "${AWS::StackName}"],
              ["AWS/ApiGateway", "4xx", "ApiId", "${Api}"],
              ["AWS/ApiGateway", "5xx", "ApiId", "${Api}"]]}},
          {"type": "metric", "width": 8, "height": 6, "properties": {
            "title": "Time to answer, p99 ms", "region": "${AWS::Region}", "stat": "p99", "period": 60, "metrics": [
              ["AWS/ApiGateway", "Latency", "ApiId", "${Api}"]]}},
          {"type": "metric", "width": 8, "height": 6, "properties": {
            "title": "Oldest waiting, seconds", "region": "${AWS::Region}", "stat": "Maximum", "period": 60, "metrics": [
              ["payhook", "OldestPendingSeconds", "stack", "${AWS::StackName}"],
              ["payhook", "OldestReviewSeconds", "stack", "${AWS::StackName}"],
              ["payhook", "ForwardWaitingSeconds", "stack", "${AWS::StackName}"],
              ["AWS/SQS", "ApproximateAgeOfOldestMessage", "QueueName", "${EventQueue.QueueName}"]]}},
          {"type": "metric", "width": 8, "height": 6, "properties": {
            "title": "Messages waiting", "region": "${AWS::Region}", "stat": "Maximum", "period": 60, "metrics": [
              ["AWS/SQS", "ApproximateNumberOfMessagesVisible", "QueueName", "${EventQueue.QueueName}"],
              ["AWS/SQS", "ApproximateNumberOfMessagesVisible", "QueueName", "${DeadLetterQueue.QueueName}"]]}},
          {"type": "metric", "width": 8, "height": 6, "properties": {
            "title": "Sweeps", "region": "${AWS::Region}", "stat": "Sum", "period": 60, "metrics": [
              ["payhook", "Sweeps", "stack", "${AWS::StackName}"]]}},
          {"type": "log", "width": 24, "height": 6, "properties": {
            "title": "By provider", "region": "${AWS::Region}", "view": "table",
            "query": "SOURCE '${FunctionLogs}' | filter ispresent(outcome) | stats count() by service, outcome, reason"}}
        ]}

Outputs:
  CoinsbuyUrl: {Condition: CoinsbuyOn, Value: !Sub "https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/webhooks/coinsbuy"}
  FinraxUrl: {Condition: FinraxOn, Value: !Sub "https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/webhooks/finrax"}
  FlashfxUrl: {Condition: FlashfxOn, Value: !Sub "https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/webhooks/flashfx"}
  KunaUrl: {Condition: KunaOn, Value: !Sub "https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/webhooks/kuna"}
  TransfaarUrl: {Condition: TransfaarOn, Value: !Sub "https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/webhooks/transfaar"}
  AdyenUrl: {Condition: AdyenOn, Value: !Sub "https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/webhooks/adyen"}
  BraintreeUrl: {Condition: BraintreeOn, Value: !Sub "https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/webhooks/braintree"}
  BtcpayUrl: {Condition: BtcpayOn, Value: !Sub "https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/webhooks/btcpay"}
  CashfreeUrl: {Condition: CashfreeOn, Value: !Sub "https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/webhooks/cashfree"}
  CheckoutUrl: {Condition: CheckoutOn, Value: !Sub "https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/webhooks/checkout"}
  CustomUrl: {Condition: CustomOn, Value: !Sub "https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/webhooks/custom"}
  GocardlessUrl: {Condition: GocardlessOn, Value: !Sub "https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/webhooks/gocardless"}
  MollieUrl: {Condition: MollieOn, Value: !Sub "https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/webhooks/mollie"}
  NowpaymentsUrl: {Condition: NowpaymentsOn, Value: !Sub "https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/webhooks/nowpayments"}
  PaddleUrl: {Condition: PaddleOn, Value: !Sub "https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/webhooks/paddle"}
  PaypalUrl: {Condition: PaypalOn, Value: !Sub "https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/webhooks/paypal"}
  PaystackUrl: {Condition: PaystackOn, Value: !Sub "https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/webhooks/paystack"}
  RazorpayUrl: {Condition: RazorpayOn, Value: !Sub "https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/webhooks/razorpay"}
  RevolutUrl: {Condition: RevolutOn, Value: !Sub "https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/webhooks/revolut"}
  SquareUrl: {Condition: SquareOn, Value: !Sub "https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/webhooks/square"}
  StandardUrl: {Condition: StandardOn, Value: !Sub "https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/webhooks/standard"}
  StripeUrl: {Condition: StripeOn, Value: !Sub "https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/webhooks/stripe"}
  WiseUrl: {Condition: WiseOn, Value: !Sub "https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/webhooks/wise"}
  QueueUrl: {Value: !Ref EventQueue}
  QueueArn: {Value: !GetAtt EventQueue.Arn}
  DeadLetterQueueUrl: {Value: !Ref DeadLetterQueue}
  TableName: {Value: !If [OnExistingTable, !Ref ExistingTableName, !Ref EventTable]}
  UnusedTableName: {Condition: OnExistingTable, Value: !Ref EventTable}
  RejectedTableName: {Value: !Ref RejectedTable}
  SecretPrefix: {Value: !Sub "payhook/${AWS::StackName}/"}
  EventRetentionDays: {Value: !Ref EventRetentionDays}
  AlarmTopicArn: {Value: !If [OwnsTopic, !Ref AlarmTopic, !Ref ExistingAlarmTopicArn]}
  LogGroup: {Value: !Ref FunctionLogs}
  AccessLogGroup: {Value: !Ref AccessLogs}
  DomainName: {Condition: HasDomain, Value: !Ref DomainName}
  DomainTarget: {Condition: HasDomain, Value: !GetAtt Domain.RegionalDomainName}
  KmsKeyArn: {Condition: HasKey, Value: !Ref KmsKeyArn}
  ForwardUrl: {Condition: Forwards, Value: !Ref ForwardUrl}
  ForwardConcurrency: {Condition: Forwards, Value: !Ref ForwardConcurrency}
  ConsumerPolicyArn: {Value: !Ref ConsumerPolicy}
  ReadOnlyPolicyArn: {Value: !Ref ReadOnlyPolicy}
  OperatorPolicyArn: {Value: !Ref OperatorPolicy}
