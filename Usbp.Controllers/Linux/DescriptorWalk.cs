namespace Usbp.Controllers;

/// <summary>Takes a configuration descriptor that the engine made apart.</summary>
internal static class DescriptorWalk
{
    /// <summary>The descriptors that follow the configuration descriptor itself.</summary>
    public static IEnumerable<byte[]> Parts(ReadOnlyMemory<byte> configuration)
    {
        for (var rest = configuration[configuration.Span[0]..]; !rest.IsEmpty; rest = rest[rest.Span[0]..])
        {
            yield return rest[..rest.Span[0]].ToArray();
        }
    }

    public static DescriptorType TypeOf(byte[] descriptor) => (DescriptorType)descriptor[1];

    /// <summary>An endpoint's place among the endpoint descriptors, which is the same at every speed.</summary>
    public static int IndexOf(EndpointConfiguration endpoint, DeviceDescriptors descriptors) => descriptors.GetEndpoints(UsbSpeed.Full)
        .TakeWhile(other => (other.Address, other.AlternateSetting) != (endpoint.Address, endpoint.AlternateSetting))
        .Count();
}
