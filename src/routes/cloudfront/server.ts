import type { BucketLocation } from '../../model/location.js';
import type { Server } from '../server.js';
import { withPreviewDistribution } from './previews.js';
import { checkDomain, cloudFrontTemplate } from './template.js';

export const cloudfront: Server = {
  label: 'CloudFront',
  serves: 'an S3 bucket',
  renewal: 'update the stack',
  whyNoPreviews: ({ certificate }) =>
    certificate ? undefined : 'their host names need --domain and a --certificate that covers them too',
  writer(location, options, previews) {
    checkDomain(options);
    const { certificate } = options;
    const { byHost, parent } = previews ?? {};
    const served = byHost && parent?.kind === 's3' && certificate && { ...byHost, parent, certificate };
    return ({ routes, files }) => {
      const plain = cloudFrontTemplate(location as BucketLocation, routes, files, options);
      return `${JSON.stringify(served ? withPreviewDistribution(plain, routes, files, served) : plain, null, 2)}\n`;
    };
  },
};
