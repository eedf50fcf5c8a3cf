using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace Usbp.Userland;

/// <summary>The protocol's constants, and its two encodings: rows of little-endian 32-bit words, and JSON.</summary>
internal static class Wire
{
    public const int Version = 1;

    /// <summary>The longest payload of a frame that carries no transfer's data.</summary>
    public const int MessageBytes = 1 << 20;

    /// <summary>The size of a <see cref="WriteHead"/> and of a <see cref="CompleteHead"/>, which data follows.</summary>
    public const int DataHeadSize = 12;

    private static readonly JsonSerializerOptions Json = new(WireJson.Default.Options)
    {
        Converters =
        {
            ByName<UsbSpeed>(), ByName<UsbDirection>(), ByName<TransferType>(), ByName<RequestKind>(), ByName<ControlEndpointUse>(),
            ByName<Reenumeration>(),
        },
    };

    public static ReadOnlySpan<byte> Magic => "USBP"u8;

    /// <exception cref="ProtocolException">The payload is too short.</exception>
    public static T Parse<T>(ReadOnlySpan<byte> payload)
        where T : unmanaged
    {
        if (!MemoryMarshal.TryRead(payload, out T head))
        {
            throw new ProtocolException($"it needs {Unsafe.SizeOf<T>()} bytes and has {payload.Length}");
        }

        SwapIfBigEndian(ref head);
        return head;
    }

    public static void Write<T>(T head, Span<byte> destination)
        where T : unmanaged
    {
        SwapIfBigEndian(ref head);
        MemoryMarshal.Write(destination, in head);
    }

    /// <exception cref="ProtocolException">The payload is not a JSON object of this shape.</exception>
    public static T ParseJson<T>(ReadOnlySpan<byte> payload)
    {
        try
        {
            return JsonSerializer.Deserialize(payload, ShapeOf<T>()) ?? throw new ProtocolException("it must be a JSON object");
        }
        catch (JsonException wrong)
        {
            throw new ProtocolException($"its JSON is wrong at {wrong.Path}: {wrong.Message.Split(" Path: ")[0].TrimEnd('.')}");
        }
    }

    public static byte[] ToJson<T>(T message) => JsonSerializer.SerializeToUtf8Bytes(message, ShapeOf<T>());

    private static JsonTypeInfo<T> ShapeOf<T>() => (JsonTypeInfo<T>)Json.GetTypeInfo(typeof(T));

    private static JsonStringEnumConverter<T> ByName<T>()
        where T : struct, Enum => new(JsonNamingPolicy.CamelCase, allowIntegerValues: false);

    private static void SwapIfBigEndian<T>(ref T head)
        where T : unmanaged
    {
        if (!BitConverter.IsLittleEndian)
        {
            var words = MemoryMarshal.Cast<T, uint>(new Span<T>(ref head));
            BinaryPrimitives.ReverseEndianness(words, words);
        }
    }
}
