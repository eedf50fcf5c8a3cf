using System.Text.Json.Serialization;

namespace Usbp.Userland;

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true,
    GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(HelloMessage))]
[JsonSerializable(typeof(DescribeMessage))]
[JsonSerializable(typeof(PersonalityMessage))]
[JsonSerializable(typeof(LogMessage))]
[JsonSerializable(typeof(ReportMessage))]
[JsonSerializable(typeof(FaultMessage))]
[JsonSerializable(typeof(WelcomeMessage))]
[JsonSerializable(typeof(SelectionMessage))]
[JsonSerializable(typeof(StartMessage))]
[JsonSerializable(typeof(ConfiguredMessage))]
[JsonSerializable(typeof(AlternateMessage))]
[JsonSerializable(typeof(ClosedMessage))]
internal sealed partial class WireJson : JsonSerializerContext;
